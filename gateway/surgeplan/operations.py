"""What the command, the REST API and the Python interface all do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from surgeplan.case.case import Case
from surgeplan.case.loading import load_case
from surgeplan.case.plan_ids import with_restored_ids
from surgeplan.faults import Faults, InputError, quote, suggest
from surgeplan.models import load_model
from surgeplan.models.given import Given, match_plan
from surgeplan.models.model import Model
from surgeplan.models.plans import no_plan
from surgeplan.run import Run, RunProgress
from surgeplan.schema.plan import GivenPlan, Plan
from surgeplan.schema.simulation import Simulation, SimulationOptions
from surgeplan.tables.sources import Sources
from surgeplan_common.rpc.client import Services
from surgeplan_common.stopping import Cancellation, CancelledError


@dataclass(frozen=True)
class Prepared:
    """A scenario that has passed every check of its input."""

    case: Case
    model: Model[Any]
    problem: Any

    def start(
        self,
        services: Services,
        stop: Cancellation | None = None,
        on_progress: Callable[[RunProgress], None] = lambda progress: None,
    ) -> Run:
        return Run(services, self.case.scenario.search, stop, on_progress)

    def match(self, plan: GivenPlan) -> Given:
        faults = Faults()
        given = match_plan(self.case, with_restored_ids(self.case, plan), faults)
        faults.raise_if_any()
        return given


def prepare(document: object, sources: Sources) -> Prepared:
    """Read a scenario, or raise InputError with every fault in it."""
    faults = Faults()
    if (case := load_case(document, sources, faults)) is None:
        faults.raise_if_any()
    assert case is not None
    model, method = load_model(case.scenario.model_name), case.scenario.search.method
    if method not in model.methods:
        message = f"{quote(method)} is not a method of this model. {suggest(method, model.methods)}"
        faults.add("search.method", "bad_value", message)
    if case.start_from:
        match_plan(case, case.start_from, faults, "search.start_from")
    problem = model.read(case, faults)
    faults.raise_if_any()
    return Prepared(case, model, problem)


def solve(prepared: Prepared, run: Run) -> Plan:
    try:
        return prepared.model.solve(prepared.problem, run)
    except CancelledError:
        return no_plan(prepared.case, run)


def evaluate(prepared: Prepared, plan: GivenPlan, run: Run) -> Plan:
    return prepared.model.evaluate(prepared.problem, prepared.match(plan), run)


def simulate(
    prepared: Prepared, plan: GivenPlan, options: SimulationOptions, run: Run
) -> Simulation:
    if prepared.model.simulate is None:
        name = prepared.case.scenario.model_name
        raise InputError.at(name, "nothing_random", "This model has no randomness. Use evaluate.")
    return prepared.model.simulate(prepared.problem, prepared.match(plan), options, run)
