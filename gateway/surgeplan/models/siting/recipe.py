"""The steps of a siting solve."""

import numpy as np

from surgeplan.models.given import start_sites
from surgeplan.models.plans import infeasible, no_plan, solved_plan
from surgeplan.models.siting.decisions import decide
from surgeplan.models.siting.impossible import explain
from surgeplan.models.siting.problem import Problem
from surgeplan.models.siting.report import report
from surgeplan.models.siting.search import Choice, choose
from surgeplan.models.siting.shortage import shortages
from surgeplan.run import Run
from surgeplan.schema.plan import Plan
from surgeplan_common.arrays import Indices


def solve(problem: Problem, run: Run) -> Plan:
    case = problem.case
    run.report("Measuring trips")
    # Routes are slow to find and rarely lacking, so the travel objectives check only on failure.
    if reasons := shortages(problem, run, check_routes=problem.settings.objective == "min_sites"):
        return infeasible(case, run, reasons)

    best = choose(problem, run, "Searching", start=start_sites(case), show=True)
    if best.progress.objective is None:
        if reasons := shortages(problem, run, check_routes=True):
            return infeasible(case, run, reasons)
        if best.impossible:
            return infeasible(case, run, explain(problem, run))
        return no_plan(case, run)

    # Without capacities each zone goes to its nearest site, which is found afresh.
    zone_site = best.zone_site if problem.capacitated else None
    decisions = decide(problem, run, _sites_needed(problem, best), zone_site)
    return solved_plan(report(problem, decisions, run), run, best.progress)


def _sites_needed(problem: Problem, best: Choice) -> Indices:
    """Close the sites that serve no one, unless they are required or may be someone's backup."""
    needed = problem.case.sites.required[best.sites] | np.isin(best.sites, best.zone_site)
    if problem.settings.cover_count > 1:
        return best.sites
    return best.sites[needed] if needed.any() else best.sites[:1]
