"""Mirrors `simulation/v1/dispensing.proto`, where the fields are described."""

from dataclasses import dataclass

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.contracts.call import Call

WAIT_PERCENTILES = (0.5, 0.9, 0.95, 0.99)
# A run holds one site's vehicles in memory.
MOST_VEHICLES_AT_A_SITE = 4_000_000
MOST_LANES = 100_000


@dataclass(frozen=True)
class Lanes:
    site_keys: Indices
    visits: Floats
    servers: Counts
    shift_edges: Floats
    arrival_edges: Floats
    arrived_share: Floats
    service_minutes: Floats
    service_cv: Floats
    shortest_queue: bool

    @property
    def window_minutes(self) -> float:
        return float(self.shift_edges[-1])


@dataclass(frozen=True)
class SimulateLanesRequest:
    lanes: Lanes
    replications: int
    seed: int


@dataclass(frozen=True)
class SimulateLanesResponse:
    arrived: Floats
    total_wait_minutes: Floats


@dataclass(frozen=True)
class TriageLanes:
    servers: Counts
    service_minutes: float
    service_cv: float


@dataclass(frozen=True)
class SimulateSitesRequest:
    lanes: Lanes
    replications: int
    seed: int
    balk_at: int | None = None
    triage: TriageLanes | None = None


@dataclass(frozen=True)
class SimulateSitesResponse:
    arrived: Floats
    served: Floats
    left: Floats
    mean_wait_minutes: Floats
    wait_percentiles: Floats
    finish_minutes: Floats
    longest_queue: Floats
    queue_by_hour: Floats


@dataclass(frozen=True)
class SpreadStaffRequest:
    lanes: Lanes
    min_servers: Counts
    max_servers: Counts


@dataclass(frozen=True)
class SpreadStaffResponse:
    servers: Counts


SIMULATE_LANES = Call(
    "simulation", "dispensing", "SimulateLanes", SimulateLanesRequest, SimulateLanesResponse
)
SIMULATE_SITES = Call(
    "simulation", "dispensing", "SimulateSites", SimulateSitesRequest, SimulateSitesResponse
)
SPREAD_STAFF = Call(
    "simulation", "dispensing", "SpreadStaff", SpreadStaffRequest, SpreadStaffResponse
)
