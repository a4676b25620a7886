"""An evaluation as the user asks for it: of a plan or an alternative, alone or against another."""

from pydantic import Field, SkipValidation

from surgeplan import operations
from surgeplan.faults import InputError
from surgeplan.models.comparison import compare
from surgeplan.run import Run
from surgeplan.schema.base import Settings, optional
from surgeplan.schema.parsing import with_changes
from surgeplan.schema.plan import GivenPlan, Plan
from surgeplan.schema.scenario import Scenario
from surgeplan.tables.sources import Sources


class EvaluationRequest(Settings):
    """A plan to score."""

    scenario: SkipValidation[Scenario] = Field(description="The plan's scenario.")
    plan: GivenPlan = Field(description="The plan, whole or in part.")
    alternative: int | None = optional("Score this one of the plan's alternatives, from 1.", ge=1)
    against: GivenPlan | None = optional("Another plan, to compare with.")


class Evaluation:
    """A request whose input has been checked."""

    def __init__(self, request: EvaluationRequest, sources: Sources) -> None:
        self._plan, self._against = request.plan, request.against
        self.prepared = self._original = operations.prepare(request.scenario, sources)
        if (number := request.alternative) is None:
            return
        if number > (count := len(request.plan.alternatives)):
            message = f"The plan has {count} alternatives, so there is no number {number}."
            raise InputError.at("alternative", "out_of_range", message)
        point = request.plan.alternatives[number - 1]
        self._plan = GivenPlan(sites=point.sites, assignments=point.assignments)
        self.prepared = operations.prepare(with_changes(request.scenario, point.changes), sources)

    def perform(self, run: Run) -> Plan:
        plan = operations.evaluate(self.prepared, self._plan, run)
        if self._against:
            other = operations.evaluate(self._original, self._against, run)
            plan.comparison = compare(plan, other)
        return plan
