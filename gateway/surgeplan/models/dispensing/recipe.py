"""The steps of a dispensing solve."""

from dataclasses import replace

from surgeplan.models.dispensing.failure import explain_failure, unreachable
from surgeplan.models.dispensing.frontiers import frontier, trace_frontiers
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.dispensing.relaxing import Relaxed, fit_or_relax, loosest
from surgeplan.models.dispensing.report import report
from surgeplan.models.dispensing.rules import broken_rules
from surgeplan.models.dispensing.searcher import Searcher
from surgeplan.models.dispensing.shortage import shortages
from surgeplan.models.plans import infeasible, no_plan, solved_plan
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan.schema.plan import Plan
from surgeplan_common.contracts.common import Progress

METHODS = ("auto", "genetic", "sequential")
MEDIAN_SHARE = 0.1  # Of the time limit.


def solve(problem: Problem, run: Run) -> Plan:
    case = problem.case
    if shortages(loosest(problem)):
        return infeasible(case, run, shortages(problem))

    searcher = Searcher.measure(problem, run, case.sites.allowed)
    if reasons := unreachable(searcher):
        return infeasible(case, run, reasons)
    notices = [] if searcher.complete else [_sampled(searcher)]

    sequential = run.settings.method == "sequential"
    if (sites := searcher.site_by_travel(0.7 if sequential else MEDIAN_SHARE)) is None:
        return no_plan(case, run)
    if sequential:
        searcher = searcher.keeping_open(sites)

    if searcher.trips.truncated.any():
        searcher = searcher.wide_enough()

    outcome = _search(searcher)
    best, decisions = outcome.found, None
    if len(best.choice.sites):
        decisions = searcher.decide(best)
    # A search stopped before its first answer leaves its start, which may do.
    if decisions is None or (not best.fits and broken_rules(best.problem, decisions)):
        return explain_failure(searcher, best)

    alternatives = frontier(searcher, "servers_window", outcome.trade_off)
    if problem.settings.frontiers:
        alternatives += trace_frontiers(searcher, best)
    plan = report(best.problem, decisions, run)
    plan.alternatives = alternatives
    plan.warnings += notices + outcome.warnings
    return solved_plan(plan, run, best.progress, backend=best.backend.value)


def _search(searcher: Searcher) -> Relaxed:
    problem = searcher.problem
    share = 0.5 if problem.settings.frontiers else 1.0
    if not problem.settings.relax:
        return Relaxed(searcher.search(problem, share, "Searching", show=True))
    relaxed = fit_or_relax(searcher)
    if not (fit := relaxed.found).fits:
        return relaxed
    best = searcher.search(fit.problem, share, "Searching", near=fit, show=True)
    if not best.fits:  # The published method starts afresh, and a stop may come at any time.
        progress = Progress(float("inf"), searcher.travel_bound, searcher.iterations)
        best = replace(fit, progress=progress)
    return replace(relaxed, found=best)


def _sampled(searcher: Searcher) -> Notice:
    message = (
        f"So few sites may open among so many that a sample of {len(searcher.sites):,} candidates "
        "was searched, to fit in memory. List fewer candidates to choose them yourself."
    )
    return Notice(code="candidates_sampled", message=message)
