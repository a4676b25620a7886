"""Mirrors `milp/v1/siting.proto`, where the fields are described."""

from dataclasses import dataclass
from enum import StrEnum, auto

from surgeplan_common.arrays import Flags, Floats, Indices
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Limits, Neighbours, Progress

CAPACITY_TOLERANCE = 5e-7  # A load may pass a capacity by this much, which is rounding error.


class SitingObjective(StrEnum):
    MIN_TOTAL_TRAVEL = auto()
    MIN_WORST_TRAVEL = auto()
    MAX_COVERAGE = auto()
    MIN_SITES = auto()


@dataclass(frozen=True)
class SolveSitingRequest:
    objective: SitingObjective
    neighbours: Neighbours
    demand: Floats
    weight: Floats
    capacity: Floats
    required: Flags
    max_sites: int
    limits: Limits
    cover_count: int = 1
    target_weight: float | None = None
    attendance: Floats | None = None
    start: Indices | None = None
    may_widen: bool = False


@dataclass(frozen=True)
class SolveSitingResponse:
    progress: Progress
    sites: Indices
    zone_site: Indices
    narrow_zones: Indices | None = None


SOLVE_SITING = Call("milp", "siting", "SolveSiting", SolveSitingRequest, SolveSitingResponse)
