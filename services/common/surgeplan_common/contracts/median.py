"""Mirrors `milp/v1/median.proto`, where the fields are described."""

from dataclasses import dataclass

from surgeplan_common.arrays import Flags, Floats, Indices
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Limits, Neighbours, Progress


@dataclass(frozen=True)
class SolveMedianRequest:
    neighbours: Neighbours
    weight: Floats
    required: Flags
    max_sites: int
    limits: Limits
    start: Indices | None = None
    enough_gap: float = 0.0


@dataclass(frozen=True)
class SolveMedianResponse:
    progress: Progress
    sites: Indices


SOLVE_MEDIAN = Call("milp", "median", "SolveMedian", SolveMedianRequest, SolveMedianResponse)
