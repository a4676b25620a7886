"""Scores a given dispensing plan."""

from surgeplan.faults import some_of
from surgeplan.models.dispensing.decisions import decide_given
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.dispensing.report import report
from surgeplan.models.given import Given
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan.schema.plan import Plan


def evaluate(problem: Problem, given: Given, run: Run) -> Plan:
    plan = report(*decide_given(problem, given, run), run, given)
    if ids := problem.case.zones.ids_of(given.zone[given.place < 0]):
        message = (
            f"Zones are sent to a site that is not open: {some_of(ids)}. They are scored at their "
            "nearest open one. Remove their assignments, or open the site."
        )
        plan.reasons.append(Notice(code="assigned_to_closed_site", message=message, zones=ids))
        plan.status = "infeasible"
    return plan
