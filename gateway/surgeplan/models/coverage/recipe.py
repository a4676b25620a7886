"""The steps of a coverage solve."""

from dataclasses import replace

import numpy as np

from surgeplan.faults import InputError
from surgeplan.models.coverage.decisions import decide, decide_given
from surgeplan.models.coverage.problem import Problem
from surgeplan.models.coverage.report import report
from surgeplan.models.given import Given, start_sites
from surgeplan.models.plans import infeasible, no_plan, solved_plan
from surgeplan.models.reasons import all_excluded, out_of_reach, too_many_required
from surgeplan.models.trips import find_nearest
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan.schema.plan import Plan
from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.coverage import (
    PROVE_COVERAGE,
    SEARCH_COVERAGE,
    CoverageMethod,
    CoverageProblem,
    ProveCoverageRequest,
    SearchCoverageRequest,
    SearchCoverageResponse,
)
from surgeplan_common.contracts.travel import Measure

# Pairs in reach: up to which `auto` tries for a proof, and `exact` accepts a case.
SMALL_PAIRS = 5_000
MOST_EXACT_PAIRS = 200_000


def solve(problem: Problem, run: Run) -> Plan:
    case, method = problem.case, run.settings.method
    if reasons := all_excluded(case) + too_many_required(
        case, problem.settings.site_count, "coverage.site_count"
    ):
        return infeasible(case, run, reasons)

    run.report("Measuring trips")
    sites, earlier = case.sites.allowed, start_sites(case)
    numbers = problem.among(sites, run, every_pair=method == "locate_allocate")
    start = np.searchsorted(sites, [] if earlier is None else earlier).astype(np.int32)
    warnings = _unreachable(problem, numbers, run)
    steps = _published if method in ("locate_allocate", "annealing") else _search_and_prove
    if (best := steps(numbers, start, run)) is None:
        return no_plan(case, run)

    chosen = np.sort(best.sites)
    supply = numbers.equal_supplies()[chosen] if method == "annealing" else None
    plan = report(problem, decide(problem, run, sites[chosen], supply), run, warnings)
    return solved_plan(plan, run, best.progress)


def evaluate(problem: Problem, given: Given, run: Run) -> Plan:
    return report(problem, decide_given(problem, given, run), run)


def _search_and_prove(
    numbers: CoverageProblem, start: Indices, run: Run
) -> SearchCoverageResponse | None:
    pairs, exact = len(numbers.neighbours.site), run.settings.method == "exact"
    if exact and pairs > MOST_EXACT_PAIRS:
        message = (
            f'"exact" takes up to {MOST_EXACT_PAIRS:,} pairs of a zone and a site in reach, and '
            f'this case has {pairs:,}. Use "auto", which also proves a bound.'
        )
        raise InputError.at("search.method", "too_large", message)
    request = SearchCoverageRequest(
        numbers, run.limits(0.2), CoverageMethod.AUTO, start, None, True
    )
    if (first := run.search(SEARCH_COVERAGE, request, "Searching")) is None:
        return None
    share = 1 if exact else 0.5 if pairs <= SMALL_PAIRS else 0.2
    first = _prove(numbers, first, run, share, exact=exact or pairs <= SMALL_PAIRS)
    if exact or first.progress.proven:
        return first
    limits = replace(run.limits(), seed=run.settings.seed + 1)
    request = SearchCoverageRequest(
        numbers, limits, CoverageMethod.AUTO, first.sites, first.progress.bound
    )
    return run.search(SEARCH_COVERAGE, request, "Searching") or first


def _published(numbers: CoverageProblem, start: Indices, run: Run) -> SearchCoverageResponse | None:
    method = CoverageMethod(run.settings.method)
    request = SearchCoverageRequest(numbers, run.limits(0.8), method, start)
    best = run.search(SEARCH_COVERAGE, request, "Searching")
    return best and _prove(numbers, best, run, 1, exact=False)


def _prove(
    numbers: CoverageProblem, best: SearchCoverageResponse, run: Run, share: float, *, exact: bool
) -> SearchCoverageResponse:
    if best.progress.proven:
        return best
    covered = best.progress.objective or 0.0
    request = ProveCoverageRequest(numbers, run.limits(share), best.sites, covered, exact)
    if (proof := run.search(PROVE_COVERAGE, request, "Bounding")) is None:
        return best
    progress = replace(proof.progress, iterations=best.progress.iterations)
    return SearchCoverageResponse(progress, proof.sites)


def _unreachable(problem: Problem, numbers: CoverageProblem, run: Run) -> list[Notice]:
    """Warn of the zones that no candidate can cover."""
    case, far = problem.case, numbers.neighbours.nearest()[1] > numbers.radius[-1]
    if not len(zones := np.flatnonzero(far & (problem.demand > 0)).astype(np.int32)):
        return []
    trips = find_nearest(case, run, Measure.DISTANCE, case.sites.allowed, zones=zones, count=1)
    key = f"coverage.bands[{len(numbers.radius) - 1}].radius"
    (notice,) = out_of_reach(case, zones, trips.nearest()[1], key)
    for fix in notice.fixes:  # A fix replaces a list whole.
        bands = [band.model_dump() for band in problem.settings.bands]
        bands[-1]["radius"] = fix.changes[key]
        fix.changes = {"coverage.bands": bands}
    return [notice]
