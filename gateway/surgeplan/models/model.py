"""What a model provides."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from surgeplan.case.case import Case
from surgeplan.faults import Faults
from surgeplan.models.given import Given
from surgeplan.run import Run
from surgeplan.schema.plan import Plan
from surgeplan.schema.simulation import Simulation, SimulationOptions

Problem = TypeVar("Problem")


@dataclass(frozen=True)
class Model(Generic[Problem]):
    # Checks the model's own keys and columns. It calls no service, and must bear a faulty case.
    read: Callable[[Case, Faults], Problem]
    solve: Callable[[Problem, Run], Plan]
    # Fills in what the plan leaves out. Broken rules make it `infeasible`, and are its `reasons`.
    evaluate: Callable[[Problem, Given, Run], Plan]
    simulate: Callable[[Problem, Given, SimulationOptions, Run], Simulation] | None = None
    methods: tuple[str, ...] = ("auto",)
