"""The steps of a dispensing solve."""

import numpy as np

from surgeplan.models.dispensing.decisions import decide
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.dispensing.report import report
from surgeplan.models.dispensing.shortage import shortages
from surgeplan.models.plans import infeasible, no_plan, solved_plan
from surgeplan.models.reasons import out_of_reach
from surgeplan.models.trips import find_nearest
from surgeplan.run import Run
from surgeplan.schema.plan import Plan
from surgeplan_common.contracts.dispensing import SEARCH, Backend, DispensingProblem, SearchRequest
from surgeplan_common.contracts.median import SOLVE_MEDIAN, SolveMedianRequest
from surgeplan_common.contracts.travel import Measure


def solve(problem: Problem, run: Run) -> Plan:
    case, max_sites = problem.case, problem.settings.max_sites
    if reasons := shortages(problem):
        return infeasible(case, run, reasons)

    run.report("Measuring trips")
    sites, zones = case.sites.allowed, np.flatnonzero(problem.vehicles > 0).astype(np.int32)
    trips = find_nearest(case, run, Measure.MINUTES, sites, zones=zones, count=256)
    if reasons := out_of_reach(case, zones[trips.lengths == 0]):
        return infeasible(case, run, reasons)

    vehicles, required = problem.vehicles[zones], case.sites.required[sites]
    median_request = SolveMedianRequest(trips, vehicles, required, max_sites, run.limits(0.15))
    median = run.search(SOLVE_MEDIAN, median_request, "Bounding travel", show=False)
    if median is None:
        return no_plan(case, run)

    request = SearchRequest(
        DispensingProblem(
            trips, vehicles, problem.visits[zones], required, max_sites, problem.stations
        ),
        run.limits(),
        Backend(run.settings.backend),
        (median.sites,),
        (median.progress.bound or 0.0) / vehicles.sum(),
    )
    best = run.search(SEARCH, request, "Searching")
    if best is None or best.progress.objective is None:
        return no_plan(case, run)

    plan = report(problem, decide(problem, run, sites[best.sites]), run)
    return solved_plan(plan, run, best.progress, backend=best.backend.value)
