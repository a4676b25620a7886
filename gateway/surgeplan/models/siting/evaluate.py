"""Scores a given siting plan, and assigns the zones that it leaves out."""

from dataclasses import replace

import numpy as np

from surgeplan.faults import Faults, quote
from surgeplan.models.given import Given
from surgeplan.models.siting.decisions import NEAREST, UNSERVED, decide
from surgeplan.models.siting.problem import Problem
from surgeplan.models.siting.report import report
from surgeplan.models.siting.search import choose
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan.schema.plan import Plan
from surgeplan_common.arrays import Indices

ASSIGNING_SHARE = 0.5  # Of the time limit.


def evaluate(problem: Problem, given: Given, run: Run) -> Plan:
    case, faults = problem.case, Faults()
    for zone in np.flatnonzero(np.bincount(given.zone) > 1):
        message = f"The zone {quote(case.zones.ids[zone])} is assigned twice. Keep one."
        faults.add("plan.assignments", "repeated_id", message)
    faults.raise_if_any()
    zone_site = np.full(len(case.zones), NEAREST, np.int32)
    zone_site[given.zone] = [case.sites.index[link.site] for link in given.plan.assignments]
    warnings: list[Notice] = []
    if problem.capacitated:
        zone_site, warnings = _fit_the_rest(problem, run, given.sites, zone_site)
    return report(problem, decide(problem, run, given.sites, zone_site), run, warnings)


def _fit_the_rest(
    problem: Problem, run: Run, sites: Indices, zone_site: Indices
) -> tuple[Indices, list[Notice]]:
    """Assign the open zones within the room that is left; to their nearest sites if none fits."""
    case, taken = problem.case, zone_site >= 0
    is_open = np.isin(np.arange(len(case.sites)), sites)
    used = np.bincount(zone_site[taken], problem.demand[taken], len(case.sites))
    objective = problem.settings.objective
    if objective == "min_sites":
        objective = "min_total_travel" if problem.serves_all else "max_coverage"
    rest = replace(
        problem.with_settings(objective=objective, site_count=len(sites), target_share=None),
        case=replace(case, sites=replace(case.sites, required=is_open, excluded=~is_open)),
        demand=problem.demand * ~taken,
        weight=problem.weight * ~taken,
        capacity=np.maximum(problem.capacity - used, 0),
    )
    if not rest.counted.any():
        return np.where(taken, zone_site, UNSERVED), []
    best = choose(rest, run, "Assigning zones", share=ASSIGNING_SHARE)
    warnings = []
    if not best.progress.proven:
        message = (
            "The zones that the plan left out were assigned by a search that ran out of time, so a "
            "better assignment may exist. Raise search.time_limit_seconds to look further."
        )
        warnings.append(Notice(code="assignment_not_proven", message=message))
    if best.progress.objective is None:
        return zone_site, warnings
    return np.where(taken, zone_site, best.zone_site), warnings
