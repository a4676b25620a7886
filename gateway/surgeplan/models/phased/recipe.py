"""The steps of a phased solve."""

import numpy as np

from surgeplan.models.given import Given, earlier_plan
from surgeplan.models.phased.decisions import decide, decide_given
from surgeplan.models.phased.frontier import frontier
from surgeplan.models.phased.problem import Problem
from surgeplan.models.phased.report import report
from surgeplan.models.phased.shortage import impossible_sites, unreachable_floor
from surgeplan.models.plans import infeasible, no_plan, solved_plan
from surgeplan.run import Run
from surgeplan.schema.base import Fix, Notice
from surgeplan.schema.plan import Plan
from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.phased import CLOSED, SOLVE_PHASED, PhasedMethod, SolvePhasedRequest


def solve(problem: Problem, run: Run) -> Plan:
    case, problem = problem.case, problem.forecast(run)
    if reasons := impossible_sites(problem):
        return infeasible(case, run, reasons, warnings=problem.warnings)

    run.report("Measuring trips")
    sites, method = case.sites.allowed, PhasedMethod(run.settings.method)
    numbers = problem.among(sites, run)
    limits = run.limits(0.5 if problem.settings.frontier_points else 0.98)
    request = SolvePhasedRequest(numbers, limits, method, _start(problem))
    best = run.search(SOLVE_PHASED, request, "Searching")
    if best is None or best.progress.objective is None:
        if best and best.progress.proven:
            reasons = [unreachable_floor(problem, numbers, run)]
            return infeasible(case, run, reasons, warnings=problem.warnings)
        reasons = [_dropping_failed()] if method == PhasedMethod.GREEDY_DROPPING else []
        return no_plan(case, run, reasons, warnings=problem.warnings)

    plan = report(problem, decide(problem, run, numbers, sites, best.opens), run)
    if problem.settings.frontier_points and not run.stop.requested:
        plan.alternatives = frontier(problem, numbers, sites, best.opens, run)
    return solved_plan(plan, run, best.progress)


def evaluate(problem: Problem, given: Given, run: Run) -> Plan:
    problem = problem.forecast(run)
    return report(problem, decide_given(problem, given, run), run)


def _start(problem: Problem) -> Indices | None:
    if (given := earlier_plan(problem.case)) is None:
        return None
    opens = np.full(len(problem.stock), CLOSED, np.int32)
    periods = [site.opens_in_period or 1 for site in given.plan.sites]
    opens[given.sites] = [min(max(period, 1), problem.settings.periods) - 1 for period in periods]
    return opens[problem.case.sites.allowed]


def _dropping_failed() -> Notice:
    message = (
        "Greedy dropping did not reach a schedule that keeps every limit and floor, although one "
        'may exist. Use the method "auto".'
    )
    fix = Fix(label="Use the automatic method", changes={"search.method": "auto"})
    return Notice(code="method_found_no_plan", message=message, fixes=[fix])
