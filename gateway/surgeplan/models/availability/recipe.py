"""The steps of an availability solve."""

from dataclasses import replace
from typing import Any

import numpy as np

from surgeplan.faults import quote, some_of
from surgeplan.models.availability.evidence import gather
from surgeplan.models.availability.problem import Problem
from surgeplan.models.availability.report import report
from surgeplan.models.availability.steps import DOUBT_SHARES, Stations
from surgeplan.models.plans import infeasible, no_plan, solved_plan
from surgeplan.run import Run
from surgeplan.schema.base import Figure, Fix, Notice
from surgeplan.schema.plan import Plan
from surgeplan_common.arrays import Counts, Flags
from surgeplan_common.contracts.availability import CoverRule
from surgeplan_common.contracts.common import Progress

BKK1_SECONDS = 0.5  # Even under a short limit, as the search needs a good start.
SEARCH_SHARE = 0.93  # The rest is for the last simulations.


def solve(problem: Problem, run: Run) -> Plan:
    case = problem.case
    sites = np.flatnonzero(~case.sites.excluded & (problem.most > 0)).astype(np.int32)
    if not len(sites):
        message = "No site may hold a unit. Make one a candidate, with max_units of 1 or more."
        return infeasible(case, run, [Notice(code="no_candidates", message=message)])
    run.report("Measuring trips")
    system = problem.system(run, sites)
    if reasons := problem.unreached(run, sites, system.neighbours):
        return infeasible(case, run, reasons)
    stations = Stations(problem, sites, system, problem.least[sites], problem.most[sites])
    return place_units(stations, run)


def place_units(stations: Stations, run: Run) -> Plan:
    if stations.problem.settings.fleet_size is not None:
        return _fixed_fleet(stations, run)
    if stations.problem.settings.method == "verified":
        return _verified(stations, run)
    return _published(stations, run)


def _published(stations: Stations, run: Run) -> Plan:
    problem, method = stations.problem, stations.problem.settings.method
    found = stations.cover(CoverRule(method), run, SEARCH_SHARE, f"Solving {method}")
    if found is None:
        return no_plan(problem.case, run)
    if found.unmet.any():
        answer = infeasible if found.progress.proven else no_plan
        return answer(
            problem.case, run, [_no_room(stations, found.unmet, f"The model {quote(method)}")]
        )
    plan = report(gather(problem, stations.system, found.units, run), stations.sites, run)
    return solved_plan(plan, run, found.progress, method=method)


def _verified(stations: Stations, run: Run) -> Plan:
    problem, system, case = stations.problem, stations.system, stations.problem.case
    rule = CoverRule.STEADY_BOUND if system.steady else CoverRule.WORKLOAD_BOUND
    if (floor := stations.cover(rule, run, 0.1, "Bounding the fleet")) is None:
        return no_plan(case, run)
    if floor.unmet.any():
        return infeasible(case, run, [_no_room(stations, floor.unmet, "The target")])
    bound = int(floor.progress.bound or 0)
    share = float(np.clip(BKK1_SECONDS / run.settings.time_limit_seconds, 0.1, 0.6))
    safe = stations.cover(CoverRule.BKK1, run, share, "Solving bkk1")
    bkk1 = None if safe is None or safe.unmet.any() else safe.units
    starts = [floor.units if bkk1 is None else bkk1, *_earlier_plan(stations)]
    found = stations.search(run, starts, bound, run.limits(SEARCH_SHARE))

    plans = [] if found is None else [*zip(found.plans, found.confirm_calls.tolist(), strict=True)]
    if bkk1 is not None and not plans:
        plans = [(bkk1, 0)]
    confidence = problem.settings.confidence
    for draw, (units, calls) in enumerate(plans):
        evidence = gather(problem, system, units, run, calls=calls * (1 + draw), draw=draw)
        if evidence.confirms(DOUBT_SHARES[draw] * (1 - confidence)):
            details: dict[str, Any] = {"bkk1_units": None if bkk1 is None else int(bkk1.sum())}
            plan = report(
                evidence, stations.sites, run, confirmed=True, confidence=confidence, **details
            )
            label = "Confidence that all zones meet it"
            plan.figures.append(Figure(key="confidence", label=label, value=confidence, unit="%"))
            iterations = found.progress.iterations if found else 0
            progress = Progress(None, min(bound, int(units.sum())), iterations)
            return solved_plan(plan, run, progress, method="verified")
    reasons = []
    if found is not None and (ids := case.zones.ids_of(found.short)):
        message = (
            f"No plan was found that meets the target in {some_of(ids)}, although one may exist. "
            "Raise the limits on units near them, lower the target, or search for longer."
        )
        reasons = [Notice(code="target_not_reached", message=message, zones=ids)]
    return no_plan(case, run, reasons, bound=bound)


def _fixed_fleet(stations: Stations, run: Run) -> Plan:
    problem, case = stations.problem, stations.problem.case
    size = problem.settings.fleet_size
    assert size is not None
    if (cover := stations.cover(CoverRule.ONE_UNIT, run, 0.2, "Reaching every zone")) is None:
        return no_plan(case, run)
    if (needed := int(cover.units.sum())) > size:
        message = (
            f"It takes {needed:,} units to keep any fixed ones and have one within "
            f"reach of every zone, and availability.fleet_size is {size:,}. Raise it."
        )
        fix = Fix(label=f"Use {needed:,} units", changes={"availability.fleet_size": needed})
        answer = infeasible if (cover.progress.bound or 0) > size else no_plan
        return answer(case, run, [Notice(code="not_enough_units", message=message, fixes=[fix])])
    starts = [cover.units, *_earlier_plan(stations)]
    if (found := stations.search(run, starts, 0, run.limits(SEARCH_SHARE))) is None:
        return no_plan(case, run)
    plan = report(gather(problem, stations.system, found.plans[0], run), stations.sites, run)
    if (placed := int(found.plans[0].sum())) < size:
        message = (
            f"The stations have room for only {placed:,} of the {size:,} units. Raise their limits."
        )
        plan.warnings.append(Notice(code="units_left_over", message=message))
    # The objective is an estimate, which may pass the bound by chance. That proves nothing.
    bound = found.progress.bound
    if bound is not None and bound <= (plan.objective or 0) + 1e-5:
        bound = None
    return solved_plan(plan, run, replace(found.progress, bound=bound), method="verified")


def _earlier_plan(stations: Stations) -> list[Counts]:
    """Return `search.start_from` within today's limits, with a unit for any zone left unreached."""
    case, lists = stations.problem.case, stations.system.neighbours
    if case.start_from is None:
        return []
    held = {site.id: 1 if site.units is None else site.units for site in case.start_from.sites}
    listed = zip(case.sites.ids_of(stations.sites), stations.least, stations.most, strict=True)
    units = np.array(
        [min(max(held.get(site, 0), low), high) for site, low, high in listed], np.int64
    )
    for zone in range(lists.zone_count):
        if not units[near := lists.site[lists.starts[zone] : lists.starts[zone + 1]]].any():
            units[near[0]] = 1
    return [units]


def _no_room(stations: Stations, zones: Flags, subject: str) -> Notice:
    case, lists = stations.problem.case, stations.system.neighbours
    ids = case.zones.ids_of(zones)
    near = case.sites.ids_of(stations.sites[np.unique(lists.site[zones[lists.zone_of_entries()]])])
    message = (
        f"{subject} needs more units within reach of {some_of(ids)} than the stations there may "
        f"hold: {some_of(near)}. Raise max_units or max_units_per_site, or lower the target."
    )
    fixes = []
    if stations.problem.settings.max_units_per_site is not None:
        changes = {"availability.max_units_per_site": None}
        fixes.append(Fix(label="Lift the limit on units at a station", changes=changes))
    if stations.problem.settings.method != "verified":
        fixes.append(Fix(label="Search by simulation", changes={"availability.method": "verified"}))
    return Notice(code="not_enough_capacity", message=message, zones=ids, sites=near, fixes=fixes)
