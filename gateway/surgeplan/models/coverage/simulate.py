"""Runs a coverage plan under random demand, beside the plans that it may be compared with."""

from dataclasses import replace

import numpy as np

from surgeplan.faults import InputError
from surgeplan.models.coverage.decisions import Decisions, decide, decide_given, with_spare
from surgeplan.models.coverage.problem import Problem
from surgeplan.models.coverage.report import PLACE_SPARE_FIX, unassigned_supply
from surgeplan.models.coverage.rules import broken_rules
from surgeplan.models.estimates import interval, simulated_figure, summarised
from surgeplan.models.given import Given, refuse_single_site
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan.schema.simulation import PlaceMeasures, Simulation, SimulationOptions
from surgeplan.wording import number_text
from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.coverage import (
    SEARCH_COVERAGE,
    SIMULATE_COVERAGE,
    CoverageMethod,
    CoverageProblem,
    SearchCoverageRequest,
    SearchCoverageResponse,
    SimulateCoverageRequest,
    SimulateCoverageResponse,
)

DEFAULT_REPLICATIONS = 200
HEADLINES = (
    ("covered_share", "Share of demand covered", "%"),
    ("covered", "Demand covered", ""),
    ("shortfall", "Shortfall", ""),
    ("unused_supply", "Supply left at the sites", ""),
    ("covered_share_with_spare", "Share covered with spare stock placed", "%"),
    ("ratio_to_hindsight", "Against planning with hindsight", "%"),
    ("ratio_to_deterministic", "Against the plan for mean demand", "%"),
)


def simulate(problem: Problem, given: Given, options: SimulationOptions, run: Run) -> Simulation:
    refuse_single_site(options)
    if not problem.demand_cv.any():
        message = (
            "Demand has no spread, so there is nothing to draw. Set this key above 0, such as "
            'to 0.2, or give the zones a column "demand_cv".'
        )
        raise InputError.at("coverage.demand_cv", "nothing_random", message)
    case, wanted = problem.case, problem.settings.simulation
    count = options.replications or DEFAULT_REPLICATIONS
    decisions = decide_given(problem, given, run)
    numbers = problem.among(decisions.sites, run)
    kept = min(count, wanted.hindsight_replications) if wanted.compare_to_hindsight else 0
    drawn = _draw(problem, run, numbers, decisions.supply, count, kept)
    result = Simulation(
        model="coverage",
        replications=count,
        seed=run.settings.seed,
        warnings=[*case.warnings, *broken_rules(problem, decisions)],
        covered_share=interval(drawn.covered / drawn.demand, most=1),
        covered=interval(drawn.covered),
        shortfall=interval(np.maximum(0, drawn.demand - drawn.covered)),
        unused_supply=interval(np.maximum(0, decisions.supply.sum() - drawn.covered)),
        sites=[
            PlaceMeasures(id=place, covered=sent, unused_supply=left)
            for place, sent, left in zip(
                case.sites.ids_of(decisions.sites),
                summarised(drawn.sent),
                summarised(np.array([decisions.supply - drawn.sent[0], drawn.sent[1]])),
                strict=True,
            )
        ],
        zones=[
            PlaceMeasures(id=place, covered_share=share)
            for place, share in zip(case.zones.ids, summarised(drawn.zone_share, 1), strict=True)
        ],
    )
    if 0 < (spare := unassigned_supply(problem, decisions)) < np.inf:
        _offer_spare(problem, run, numbers, decisions, spare, result)
    if wanted.compare_to_deterministic or kept:
        _compare(problem, run, decisions, drawn, result)
    result.figures = [
        simulated_figure(key, label, estimate, unit)
        for key, label, unit in HEADLINES
        if (estimate := getattr(result, key))
    ]
    return result


def _draw(
    problem: Problem, run: Run, numbers: CoverageProblem, supply: Floats, count: int, kept: int = 0
) -> SimulateCoverageResponse:
    numbers = replace(numbers, demand=problem.mean_demand, capacity=supply)
    request = SimulateCoverageRequest(numbers, problem.demand_cv, count, run.settings.seed, kept)
    return run.call(SIMULATE_COVERAGE, request, "Simulating demand", stoppable=True)


def _offer_spare(
    problem: Problem,
    run: Run,
    numbers: CoverageProblem,
    decisions: Decisions,
    spare: float,
    result: Simulation,
) -> None:
    supply = with_spare(problem, run, numbers, decisions.supply, problem.capacity[decisions.sites])
    drawn = _draw(problem, run, numbers, supply, result.replications)
    share = result.covered_share_with_spare = interval(drawn.covered / drawn.demand, most=1)
    if result.covered_share and share.mean > result.covered_share.high:
        message = (
            f"{number_text(spare)} units are at no site, and were not handed out. Placing them "
            f"would cover {share.mean:.1%} of demand ({share.low:.1%} to {share.high:.1%}). Set "
            'coverage.spare_supply to "place", and solve again.'
        )
        notice = Notice(code="supply_unassigned", message=message, fixes=[PLACE_SPARE_FIX])
        result.warnings.append(notice)


def _compare(
    problem: Problem,
    run: Run,
    decisions: Decisions,
    drawn: SimulateCoverageResponse,
    result: Simulation,
) -> None:
    """Add the ratios, on common random numbers. Each search starts from the plan's own sites."""
    sites, draws = problem.case.sites.allowed, drawn.draws
    if not len(sites) or problem.case.sites.required.sum() > problem.site_count:
        return  # No plan exists to compare with, and the warnings say why.
    held = problem.settings.model_copy(update={"spare_supply": "hold"})
    plain = replace(problem, settings=held, demand=problem.mean_demand)
    numbers = plain.among(sites, run)
    start = np.flatnonzero(np.isin(sites, decisions.sites)).astype(np.int32)

    def search(demand: Floats, share: float) -> SearchCoverageResponse:
        capacity = np.minimum(problem.capacity[sites], demand.sum())
        total = min(problem.total_supply, float(demand.sum()))
        known = replace(numbers, demand=demand, capacity=capacity, total_supply=total)
        request = SearchCoverageRequest(known, run.limits(share), CoverageMethod.AUTO, start)
        return run.call(SEARCH_COVERAGE, request, "Planning to compare", stoppable=True)

    def ratios(ours: Floats, theirs: Floats) -> Floats:
        return np.divide(ours, theirs, out=np.ones(len(ours)), where=theirs > 0)

    if problem.settings.simulation.compare_to_deterministic:
        rival = decide(plain, run, sites[search(plain.demand, 0.3 if len(draws) else 1).sites])
        theirs = _draw(
            problem, run, plain.among(rival.sites, run), rival.supply, len(drawn.covered)
        )
        result.ratio_to_deterministic = interval(ratios(drawn.covered, theirs.covered))
    if len(draws):
        found = [search(draw, 1 / (len(draws) - at)) for at, draw in enumerate(draws)]
        best = np.array([answer.progress.objective for answer in found])
        result.ratio_to_hindsight = interval(ratios(drawn.covered[: len(draws)], best))
