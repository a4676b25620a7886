"""The kinds of job, and what each takes and gives."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field, SkipValidation

from surgeplan import operations
from surgeplan.case.case import Case
from surgeplan.run import Run, RunProgress
from surgeplan.schema.base import Record, Settings, optional
from surgeplan.schema.parsing import parse
from surgeplan.schema.plan import GivenPlan, Plan
from surgeplan.schema.problem import ProblemDocument
from surgeplan.schema.scenario import Scenario, SearchSettings
from surgeplan.schema.simulation import Simulation, SimulationOptions
from surgeplan.schema.sweep import Sweep, SweepRequest
from surgeplan.sweeps.solving import solve_in_turn, sweep_of
from surgeplan.sweeps.variants import check_variants, list_variants
from surgeplan.tables.sources import Sources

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
class Work:
    """A checked request, ready to run."""

    scenario: Scenario
    # It is given a way to start each Run that it needs.
    perform: Callable[[Callable[[SearchSettings], Run]], BaseModel]
    cases: Iterable[Case] = ()  # Each is held to the server's limits.


@dataclass(frozen=True)
class JobKind:
    name: str  # Its routes are under /v1/<name>s.
    request: type[BaseModel]
    job: type[Job]
    result_key: str
    check: Callable[[Any, Sources], Work]  # Raises InputError.


def _check_solve(document: Any, sources: Sources) -> Work:
    prepared = operations.prepare(document, sources)
    scenario = prepared.case.scenario
    return Work(
        scenario, lambda start: operations.solve(prepared, start(scenario.search)), [prepared.case]
    )


def _check_simulation(document: Any, sources: Sources) -> Work:
    request = parse(SimulationRequest, document)
    prepared, plan = operations.prepare(request.scenario, sources), request.plan
    prepared.match(plan)
    scenario = prepared.case.scenario
    return Work(
        scenario,
        lambda start: operations.simulate(prepared, plan, request.options, start(scenario.search)),
        [prepared.case],
    )


def _check_sweep(document: Any, sources: Sources) -> Work:
    request = parse(SweepRequest, document)
    variants = list_variants(request)
    scenario = check_variants(variants, sources)
    return Work(
        scenario,
        lambda start: sweep_of(request, scenario, solve_in_turn(variants, sources, start)),
        (operations.prepare(variant.document, sources).case for variant in variants),
    )


KINDS = {
    kind.name: kind
    for kind in (
        JobKind("solve", Scenario, SolveJob, "plan", _check_solve),
        JobKind("simulation", SimulationRequest, SimulationJob, "simulation", _check_simulation),
        JobKind("sweep", SweepRequest, SweepJob, "sweep", _check_sweep),
    )
}
