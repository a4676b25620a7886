"""Scores a given dispensing plan."""

from surgeplan.models.dispensing.decisions import decide_given
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.dispensing.report import report
from surgeplan.models.given import Given
from surgeplan.run import Run
from surgeplan.schema.plan import Plan


def evaluate(problem: Problem, given: Given, run: Run) -> Plan:
    return report(*decide_given(problem, given, run), run, given)
