"""Mirrors `availability.proto` in `milp/v1` and `simulation/v1`, where the fields are described."""

from dataclasses import dataclass
from enum import StrEnum, auto

from surgeplan_common.arrays import Counts, Flags, Floats
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Limits, Neighbours, Progress

# An availability this little below the target meets it: Erlang's formula can land exactly there.
TARGET_TOLERANCE = 1e-9


class CoverRule(StrEnum):
    REVELLE_HOGAN = auto()
    BALL_LIN = auto()
    MARIANOV_REVELLE = auto()
    BKK1 = auto()
    BKK2 = auto()
    STEADY_BOUND = auto()
    WORKLOAD_BOUND = auto()
    ONE_UNIT = auto()


@dataclass(frozen=True)
class CoverZonesRequest:
    rule: CoverRule
    neighbours: Neighbours
    load: Floats
    region_load: Floats
    least: Counts
    most: Counts
    target: float
    service_percentile: float
    limits: Limits


@dataclass(frozen=True)
class CoverZonesResponse:
    progress: Progress
    units: Counts
    unmet: Flags


@dataclass(frozen=True)
class CallSystem:
    neighbours: Neighbours
    load: Floats
    service_minutes: float
    lognormal_cv: float | None
    hourly_rates: Floats

    @property
    def steady(self) -> bool:
        return bool((self.hourly_rates == self.hourly_rates[0]).all())

    def independent_looks(self, calls: float) -> float:
        """Return about how many unrelated states so many calls see: one for each service time."""
        return calls / max(1.0, float(self.load.sum()))


@dataclass(frozen=True)
class SimulateFleetRequest:
    system: CallSystem
    units: Counts
    replications: int
    calls: int
    seed: int
    draw: int = 0


@dataclass(frozen=True)
class SimulateFleetResponse:
    risk: Floats
    answered_share: Floats
    busy_units: Floats
    proven_risk: Floats
    calls: int


@dataclass(frozen=True)
class SearchFleetRequest:
    system: CallSystem
    least: Counts
    most: Counts
    starts: Counts
    target: float
    fleet_size: int | None
    bound: int
    confirm_errors: float
    confirm_calls: int
    limits: Limits


@dataclass(frozen=True)
class SearchFleetResponse:
    progress: Progress
    plans: Counts
    confirm_calls: Counts
    short: Flags


COVER_ZONES = Call("milp", "availability", "CoverZones", CoverZonesRequest, CoverZonesResponse)
SIMULATE_FLEET = Call(
    "simulation", "availability", "SimulateFleet", SimulateFleetRequest, SimulateFleetResponse
)
SEARCH_FLEET = Call(
    "simulation", "availability", "SearchFleet", SearchFleetRequest, SearchFleetResponse
)
