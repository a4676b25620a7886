"""Mirrors `evaluation/v1/dispensing.proto`, where the fields are described."""

from dataclasses import dataclass
from enum import StrEnum, auto

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Limits, Neighbours, Progress

UNLIMITED = 10**9  # A server count that stands for no limit.


class Backend(StrEnum):
    AUTO = auto()
    CPU = auto()
    NUMPY = auto()
    CUPY = auto()


@dataclass(frozen=True)
class Stations:
    service_minutes: Floats
    service_cv: Floats
    max_utilization: Floats
    min_servers: Counts
    max_servers: Counts
    available_servers: Counts
    total_servers: int
    window_minutes: float
    shortest_queue: bool


@dataclass(frozen=True)
class DispensingProblem:
    neighbours: Neighbours
    vehicles: Floats
    visits: Floats
    required: Flags
    max_sites: int
    stations: Stations


@dataclass(frozen=True)
class ScorePopulationRequest:
    problem: DispensingProblem
    sites: Indices
    servers: Counts
    backend: Backend


@dataclass(frozen=True)
class ScorePopulationResponse:
    travel_minutes: Floats
    shortest_queue_minutes: Floats
    even_split_minutes: Floats
    feasible: Flags
    backend: Backend


class Goal(StrEnum):
    MINUTES = auto()
    ANY_FIT = auto()
    SERVERS = auto()
    WINDOW = auto()


@dataclass(frozen=True)
class Choice:
    sites: Indices
    assigned: Indices | None = None
    servers: Counts | None = None


@dataclass(frozen=True)
class SearchRequest:
    problem: DispensingProblem
    limits: Limits
    backend: Backend = Backend.AUTO
    starts: tuple[Choice, ...] = ()
    travel_bound: float = 0.0
    goal: Goal = Goal.MINUTES
    free_assignment: bool = False
    wait_weight: float = 1.0
    as_published: bool = False


@dataclass(frozen=True)
class SearchResponse:
    progress: Progress
    choice: Choice
    backend: Backend


@dataclass(frozen=True)
class StaffRequest:
    stations: Stations
    visits: Floats
    fixed_servers: Counts


@dataclass(frozen=True)
class StaffResponse:
    servers: Counts
    wait_minutes: Floats


SCORE_POPULATION = Call(
    "evaluation", "dispensing", "ScorePopulation", ScorePopulationRequest, ScorePopulationResponse
)
SEARCH = Call("evaluation", "dispensing", "Search", SearchRequest, SearchResponse)
STAFF = Call("evaluation", "dispensing", "Staff", StaffRequest, StaffResponse)
