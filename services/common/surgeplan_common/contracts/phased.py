"""Mirrors the three `phased.proto` files, where the fields are described."""

from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property

from surgeplan_common.arrays import Flags, Floats, Indices
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Limits, Neighbours, Progress

CLOSED = -1  # In a schedule, a site that never opens.


class PhasedMethod(StrEnum):
    AUTO = auto()
    EXACT = auto()
    GREEDY_DROPPING = auto()


@dataclass(frozen=True)
class PhasedProblem:
    neighbours: Neighbours
    demand: Floats
    stock: Floats
    opening_cost: Floats
    operating_cost: Floats
    choices: Flags
    required: Flags
    max_sites: float
    opening_budget: float
    operating_budget: float
    shortage_cost: float
    min_service: float
    carry_over: bool

    @cached_property
    def totals(self) -> Floats:
        """Each period's demand."""
        return self.demand.sum(axis=0)

    @cached_property
    def fixed_cost(self) -> Floats:
        """Sites by the periods in which they open."""
        return self.opening_cost[:, None] + self.operating_cost


@dataclass(frozen=True)
class SolvePhasedRequest:
    problem: PhasedProblem
    limits: Limits
    method: PhasedMethod
    start: Indices | None = None


@dataclass(frozen=True)
class SolvePhasedResponse:
    progress: Progress
    opens: Indices


@dataclass(frozen=True)
class ShipPhasedRequest:
    problem: PhasedProblem
    opens: Indices
    allowance: Floats


@dataclass(frozen=True)
class ShipPhasedResponse:
    zone: Indices
    site: Indices
    period: Indices
    amount: Floats


@dataclass(frozen=True)
class FindHighestServiceRequest:
    problem: PhasedProblem
    limits: Limits


@dataclass(frozen=True)
class FindHighestServiceResponse:
    min_service: float | None


@dataclass(frozen=True)
class ExplainPhasedRequest:
    problem: PhasedProblem
    limits: Limits


@dataclass(frozen=True)
class Remedy:
    max_sites: float | None = None
    opening_budget: float | None = None
    operating_budget: float | None = None


@dataclass(frozen=True)
class ExplainPhasedResponse:
    period: int | None
    shortfall: float
    remedies: tuple[Remedy, ...]
    missing_stock: float | None


@dataclass(frozen=True)
class ForecastEpidemicRequest:
    susceptible: Floats
    infected: Floats
    birth_rate: float
    transmission_rate: float
    recovery_rate: float
    pulse_share: float
    pulse_period: float
    first_pulse: float
    period_length: float
    periods: int


@dataclass(frozen=True)
class ForecastEpidemicResponse:
    susceptible: Floats
    infected: Floats
    longest_pulse_period: float


@dataclass(frozen=True)
class SimulatePhasedRequest:
    problem: PhasedProblem
    opens: Indices
    demand_factor: float
    period_cv: float
    demand_cv: float
    replications: int
    seed: int


@dataclass(frozen=True)
class SimulatePhasedResponse:
    cost: Floats
    demand: Floats
    delivered: Floats
    sent: Floats
    zone_share: Floats


SOLVE_PHASED = Call("milp", "phased", "SolvePhased", SolvePhasedRequest, SolvePhasedResponse)
SHIP_PHASED = Call("milp", "phased", "ShipPhased", ShipPhasedRequest, ShipPhasedResponse)
FIND_HIGHEST_SERVICE = Call(
    "milp", "phased", "FindHighestService", FindHighestServiceRequest, FindHighestServiceResponse
)
EXPLAIN_PHASED = Call(
    "milp", "phased", "ExplainPhased", ExplainPhasedRequest, ExplainPhasedResponse
)
FORECAST_EPIDEMIC = Call(
    "simulation", "phased", "ForecastEpidemic", ForecastEpidemicRequest, ForecastEpidemicResponse
)
SIMULATE_PHASED = Call(
    "simulation", "phased", "SimulatePhased", SimulatePhasedRequest, SimulatePhasedResponse
)
