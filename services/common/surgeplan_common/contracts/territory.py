"""Mirrors `simulation/v1/territory.proto`, where the fields are described."""

from dataclasses import dataclass
from enum import StrEnum, auto

from surgeplan_common.arrays import Counts, Flags, Floats
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Limits, Progress
from surgeplan_common.contracts.regions import Drives, ListedRequests, Promise, Regions

REQUESTS, SERVED, WITHIN, RESPONSE_MINUTES, BUSY_MINUTES = range(5)  # A tally's last axis.


class RequestPattern(StrEnum):
    POISSON = auto()
    NORMAL = auto()
    UNIFORM = auto()
    EARLY_BURST = auto()


@dataclass(frozen=True)
class Fieldwork:
    drives: Drives
    promise: Promise
    requests_per_shift: Floats
    listed: ListedRequests | None
    pattern: RequestPattern
    arrival_cv: float
    arrival_window_minutes: float
    on_site_minutes: float
    on_site_cv: float
    travel_cv: float
    nearest_dispatch: bool
    max_units: int | None = None


@dataclass(frozen=True)
class SimulateRegionsRequest:
    work: Fieldwork
    regions: Regions
    resize: Flags
    seed: int
    shifts: int | None = None


@dataclass(frozen=True)
class SimulateRegionsResponse:
    units: Counts
    kept: Flags
    tally: Floats
    shifts: int


@dataclass(frozen=True)
class EjectionPass:
    number: int
    memory: Regions
    best_units: int | None


@dataclass(frozen=True)
class SearchRegionsRequest:
    work: Fieldwork
    start: Regions
    required: Flags
    limits: Limits
    ejection: EjectionPass | None = None


@dataclass(frozen=True)
class SearchRegionsResponse:
    progress: Progress
    regions: Regions | None
    memory: Regions | None = None


SIMULATE_REGIONS = Call(
    "simulation", "territory", "SimulateRegions", SimulateRegionsRequest, SimulateRegionsResponse
)
SEARCH_REGIONS = Call(
    "simulation", "territory", "SearchRegions", SearchRegionsRequest, SearchRegionsResponse
)
