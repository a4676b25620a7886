"""Mirrors the four `coverage.proto` files, where the fields are described."""

from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Limits, Neighbours, Progress


class CoverageMethod(StrEnum):
    AUTO = auto()
    LOCATE_ALLOCATE = auto()
    ANNEALING = auto()


@dataclass(frozen=True)
class CoverageProblem:
    neighbours: Neighbours
    demand: Floats
    radius: Floats
    fraction: Floats
    capacity: Floats
    total_supply: float
    required: Flags
    site_count: int

    def bands(self) -> Counts:
        """Return each listed pair's band; one past the last if it is too far."""
        return np.searchsorted(self.radius, self.neighbours.cost)

    def equal_supplies(self) -> Floats:
        """Return what each site would hold under the annealing baseline."""
        return np.minimum(self.capacity, self.total_supply / self.site_count)


@dataclass(frozen=True)
class SearchCoverageRequest:
    problem: CoverageProblem
    limits: Limits
    method: CoverageMethod
    start: Indices
    bound: float | None = None
    first_pass: bool = False


@dataclass(frozen=True)
class SearchCoverageResponse:
    progress: Progress
    sites: Indices


@dataclass(frozen=True)
class AllocateCoverageRequest:
    problem: CoverageProblem
    stocked: Flags
    usable: Flags


@dataclass(frozen=True)
class AllocateCoverageResponse:
    amount: Floats


@dataclass(frozen=True)
class ProveCoverageRequest:
    problem: CoverageProblem
    limits: Limits
    sites: Indices
    covered: float
    exact: bool


@dataclass(frozen=True)
class ProveCoverageResponse:
    progress: Progress
    sites: Indices


@dataclass(frozen=True)
class SimulateCoverageRequest:
    problem: CoverageProblem
    demand_cv: Floats
    replications: int
    seed: int
    kept_draws: int = 0


@dataclass(frozen=True)
class SimulateCoverageResponse:
    demand: Floats
    covered: Floats
    sent: Floats
    zone_share: Floats
    draws: Floats


@dataclass(frozen=True)
class PlaceSpareRequest:
    problem: CoverageProblem
    demand_cv: Floats
    supply: Floats
    seed: int


@dataclass(frozen=True)
class PlaceSpareResponse:
    supply: Floats


SEARCH_COVERAGE = Call(
    "evaluation", "coverage", "SearchCoverage", SearchCoverageRequest, SearchCoverageResponse
)
ALLOCATE_COVERAGE = Call(
    "evaluation", "coverage", "AllocateCoverage", AllocateCoverageRequest, AllocateCoverageResponse
)
PROVE_COVERAGE = Call(
    "milp", "coverage", "ProveCoverage", ProveCoverageRequest, ProveCoverageResponse
)
SIMULATE_COVERAGE = Call(
    "simulation", "coverage", "SimulateCoverage", SimulateCoverageRequest, SimulateCoverageResponse
)
PLACE_SPARE = Call("simulation", "coverage", "PlaceSpare", PlaceSpareRequest, PlaceSpareResponse)
