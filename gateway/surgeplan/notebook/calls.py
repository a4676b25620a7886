"""What a notebook can ask for."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import pandas as pd

from surgeplan import operations
from surgeplan.connect import connect
from surgeplan.evaluation import Evaluation, EvaluationRequest
from surgeplan.examples import example_scenario
from surgeplan.notebook.inputs import PlanLike, ScenarioLike, given_plan, plain, read_scenario
from surgeplan.notebook.plan import Plan
from surgeplan.run import RunProgress
from surgeplan.schema.parsing import parse
from surgeplan.schema.simulation import SimulationOptions
from surgeplan.schema.sweep import SweepRequest
from surgeplan.sweeps.solving import run_sweep
from surgeplan.sweeps.table import records
from surgeplan_common.rpc.client import Services
from surgeplan_common.stopping import Cancellation

Result = TypeVar("Result")
Changes = Mapping[str, Any] | None
OnProgress = Callable[[dict[str, Any]], object] | None


def solve(
    scenario: ScenarioLike,
    changes: Changes = None,
    *,
    seed: int | None = None,
    time_limit_seconds: float | None = None,
    on_progress: OnProgress = None,
) -> Plan:
    """Find a plan. An interrupt returns the best one so far.

    `scenario` is a path or a dict; any table in it may be a DataFrame or a GeoDataFrame.
    `changes` sets values by dotted key, as in `{"zones": frame, "travel.speed": 20}`.
    Bad input raises InputError. If no plan exists, the plan's `status` and `reasons` say why.
    """
    search = {"search.seed": seed, "search.time_limit_seconds": time_limit_seconds}
    changes = {**(changes or {}), **{k: v for k, v in search.items() if v is not None}}
    prepared = operations.prepare(*read_scenario(scenario, changes))
    return Plan(_run(lambda *how: operations.solve(prepared, prepared.start(*how)), on_progress))


def evaluate(
    scenario: ScenarioLike,
    plan: PlanLike,
    changes: Changes = None,
    *,
    alternative: int | None = None,
    against: PlanLike | None = None,
) -> Plan:
    """Score a plan, fill in what it leaves out, and list the rules that it breaks.

    `plan` is a Plan, a path, a dict, or a frame like `Plan.sites`. `alternative` takes the
    plan's Nth alternative instead, from 1; `against` is another plan to compare with.
    """
    document, sources = read_scenario(scenario, changes or {})
    request = {"scenario": document, "plan": given_plan(plan), "alternative": alternative}
    request["against"] = None if against is None else given_plan(against)
    evaluation = Evaluation(parse(EvaluationRequest, request), sources)
    return Plan(_run(lambda *how: evaluation.perform(evaluation.prepared.start(*how))))


def simulate(
    scenario: ScenarioLike,
    plan: PlanLike,
    changes: Changes = None,
    *,
    replications: int | None = None,
    site: str | None = None,
) -> dict[str, Any]:
    """Run a plan, or one `site` of it, under randomness. The result is as the command writes it."""
    options = parse(SimulationOptions, plain({"replications": replications, "site": site}))
    prepared, given = operations.prepare(*read_scenario(scenario, changes or {})), given_plan(plan)
    result = _run(lambda *how: operations.simulate(prepared, given, options, prepared.start(*how)))
    return result.model_dump(mode="json")


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[Any]],
    changes: Changes = None,
    *,
    on_progress: OnProgress = None,
) -> pd.DataFrame:
    """Solve every combination of the values, which are given by dotted key: a row for each."""
    document, sources = read_scenario(scenario, changes or {})
    variations = [{"key": key, "values": plain(values)} for key, values in vary.items()]
    request = parse(SweepRequest, {"scenario": document, "vary": variations})
    return pd.DataFrame(records(_run(lambda *how: run_sweep(request, sources, *how), on_progress)))


def example(name: str) -> dict[str, Any]:
    """Return a bundled, synthetic scenario, such as "dispensing", with its tables as rows."""
    return example_scenario(name)


def _run(
    work: Callable[[Services, Cancellation, Callable[[RunProgress], None]], Result],
    on_progress: OnProgress = None,
) -> Result:
    """Run `work` on a thread of its own, which leaves this one free for an interrupt."""
    stop = Cancellation()

    def show(progress: RunProgress) -> None:
        if on_progress:
            on_progress(progress.model_dump())

    with connect() as services, ThreadPoolExecutor(1) as pool:
        running = pool.submit(work, services, stop, show)
        try:
            return running.result()
        except KeyboardInterrupt:
            stop.request()
            return running.result()
