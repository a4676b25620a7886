"""Mirrors `simulation/v1/dispensing.proto`, where the fields are described."""

from dataclasses import dataclass

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.contracts.call import Call


@dataclass(frozen=True)
class SimulateLanesRequest:
    visits: Floats
    servers: Counts
    service_minutes: Floats
    service_cv: Floats
    window_minutes: float
    shortest_queue: bool
    replications: int
    seed: int


@dataclass(frozen=True)
class SimulateLanesResponse:
    arrived: Floats
    total_wait_minutes: Floats


SIMULATE_LANES = Call(
    "simulation", "dispensing", "SimulateLanes", SimulateLanesRequest, SimulateLanesResponse
)
