"""Routes that answer at once: validation, evaluation and the examples."""

from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field, SkipValidation

from surgeplan.api.context import Caller
from surgeplan.api.threads import while_connected
from surgeplan.evaluation import Evaluation, EvaluationRequest
from surgeplan.examples import example_scenario, example_titles
from surgeplan.schema.base import Notice, Record
from surgeplan.schema.plan import Plan
from surgeplan.schema.scenario import Scenario
from surgeplan_common.stopping import Cancellation

router = APIRouter(tags=["scenarios"])


class Validation(Record):
    """A scenario with no fault."""

    model: str = Field(description="The scenario's model key.")
    zone_count: int = Field(description="The zones read.")
    site_count: int = Field(description="The sites read.")
    warnings: list[Notice] = Field(description="What looked odd.")


class Example(Record):
    """A bundled, synthetic scenario."""

    name: str = Field(description="Its name in the route.")
    title: str = Field(description="What it plans.")


@router.post("/validations", operation_id="validate")
def validate(scenario: Annotated[Scenario, SkipValidation, Body()], caller: Caller) -> Validation:
    """Check a scenario, and solve nothing. Faults come as a 422."""
    case = caller.runner.intake.prepare(scenario, caller.sources).case
    return Validation(
        model=case.scenario.model_name,
        zone_count=len(case.zones),
        site_count=len(case.sites),
        warnings=case.warnings,
    )


@router.post("/evaluations", operation_id="evaluate")
async def evaluate(request: EvaluationRequest, caller: Caller, connection: Request) -> Plan:
    """Score a plan and fill in what it leaves out. The rules that it breaks are its `reasons`."""

    def perform(stop: Cancellation) -> Plan:
        evaluation = Evaluation(request, caller.sources)
        caller.runner.settings.check_size(evaluation.prepared.case)
        return evaluation.perform(evaluation.prepared.start(caller.services, stop))

    return await while_connected(connection, perform)


@router.get("/examples", operation_id="list_examples")
def list_examples() -> list[Example]:
    """List the bundled examples."""
    return [Example(name=name, title=title) for name, title in example_titles().items()]


@router.get("/examples/{name}", response_model=Scenario, operation_id="get_example")
def get_example(name: str) -> Response:
    """Return an example's scenario, ready to solve."""
    if name not in example_titles():
        raise HTTPException(404, "There is no example of this name; /v1/examples lists them.")
    return JSONResponse(example_scenario(name))
