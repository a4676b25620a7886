"""The kinds of job, and what each takes and gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field, SkipValidation

from surgeplan import operations
from surgeplan.run import Run, RunProgress
from surgeplan.schema.base import Record, Settings, optional
from surgeplan.schema.parsing import parse
from surgeplan.schema.plan import GivenPlan, Plan
from surgeplan.schema.problem import ProblemDocument
from surgeplan.schema.scenario import Scenario, SearchSettings
from surgeplan.schema.simulation import Simulation, SimulationOptions
from surgeplan.schema.sweep import Sweep, SweepRequest, SweepRow
from surgeplan.sweeps.solving import sweep_of
from surgeplan.sweeps.variants import Variant, check_variants, list_variants

State = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ENDED = ("succeeded", "failed", "cancelled")


class Job(Record):
    """Work that takes a while: poll it, follow its events or cancel it."""

    id: str = Field(description="The job's id.")
    state: State = Field(description="A scenario with no plan still succeeds.")
    name: str = Field(description="The scenario's name.")
    model: str = Field(description="The scenario's model key.")
    created_at: datetime = Field(description="When the job was accepted.")
    started_at: datetime | None = optional("When it left the queue.")
    ended_at: datetime | None = optional("When it ended.")
    sweep_id: str | None = optional("The sweep of which this solve is a variant.")
    progress: RunProgress | None = optional("How far it has come.")
    error: ProblemDocument | None = optional("Why it failed.")


class JobPage(Record):
    """Jobs, newest first, without their results."""

    items: list[Job] = Field(description="This page's jobs.")
    next_page_token: str | None = optional("Pass it as `page_token` for the next page.")


class SolveJob(Job):
    """A solve."""

    plan: Plan | None = optional("The plan; after a cancel, the best one so far.")


class SimulationJob(Job):
    """A simulation."""

    simulation: Simulation | None = optional("The result.")


class SweepJob(Job):
    """A sweep."""

    sweep: Sweep | None = optional("The result; after a cancel, the variants that were begun.")


class SimulationRequest(Settings):
    """A plan to simulate."""

    scenario: SkipValidation[Scenario] = Field(description="The plan's scenario.")
    plan: GivenPlan = Field(description="The plan.")
    options: SimulationOptions = Field(default=SimulationOptions(), description="How to simulate.")


@dataclass(frozen=True)
class Host:
    """What a gateway offers to the job that it runs."""

    start_run: Callable[[SearchSettings], Run]
    solve_variants: Callable[[Sequence[Variant], float], list[SweepRow]]  # Given the seconds each.


@dataclass(frozen=True)
class Work:
    """A checked request, ready to run."""

    scenario: Scenario
    perform: Callable[[Host], BaseModel]


Prepare = Callable[[Any], operations.Prepared]


@dataclass(frozen=True)
class JobKind:
    name: str  # Its routes are under /v1/<name>s.
    request: type[BaseModel]
    job: type[Job]
    result_key: str
    check: Callable[[Any, Prepare], Work]  # Raises InputError.
    only_waits: bool = False  # For other jobs, whose place in the queue it must not take.


def _check_solve(document: Any, prepare: Prepare) -> Work:
    prepared = prepare(document)
    scenario = prepared.case.scenario
    return Work(scenario, lambda host: operations.solve(prepared, host.start_run(scenario.search)))


def _check_simulation(document: Any, prepare: Prepare) -> Work:
    request = parse(SimulationRequest, document)
    prepared, plan = prepare(request.scenario), request.plan
    prepared.match(plan)
    scenario = prepared.case.scenario

    def simulate(host: Host) -> Simulation:
        return operations.simulate(prepared, plan, request.options, host.start_run(scenario.search))

    return Work(scenario, simulate)


def _check_sweep(document: Any, prepare: Prepare) -> Work:
    request = parse(SweepRequest, document)
    variants = list_variants(request)
    scenario = check_variants(variants, prepare)
    seconds = scenario.search.time_limit_seconds
    return Work(
        scenario, lambda host: sweep_of(request, scenario, host.solve_variants(variants, seconds))
    )


KINDS = {
    kind.name: kind
    for kind in (
        JobKind("solve", Scenario, SolveJob, "plan", _check_solve),
        JobKind("simulation", SimulationRequest, SimulationJob, "simulation", _check_simulation),
        JobKind("sweep", SweepRequest, SweepJob, "sweep", _check_sweep, only_waits=True),
    )
}
