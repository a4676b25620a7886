"""`optimal` dispatch: routes for listed requests, with nothing random."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surgeplan.models.plans import BrokenPlanError, infeasible, no_plan, solved_plan
from surgeplan.models.territory import shortage
from surgeplan.models.territory.problem import Problem
from surgeplan.models.territory.report import layout_plan
from surgeplan.models.territory.start import required_sites
from surgeplan.run import Run
from surgeplan.schema.base import Figure, Notice
from surgeplan.schema.plan import Plan
from surgeplan.schema.territory import TerritoryDetails, UnitRoute, Visit
from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.contracts.regions import Drives, Regions
from surgeplan_common.contracts.territory_exact import (
    ROUTE_REQUESTS,
    TICK_MINUTES,
    RouteRequestsRequest,
    RouteRequestsResponse,
)


def solve(
    problem: Problem, drives: Drives, start: Indices, warnings: list[Notice], run: Run
) -> Plan:
    case, asked, count = problem.case, problem.settings.site_count, len(start)
    request = _request(problem, drives, start, run)
    found = run.search(ROUTE_REQUESTS, request, "Routing the requests")
    if found and found.progress.proven and not found.sites:

        def attempt(bases: int) -> RouteRequestsResponse | None:
            more = replace(request, site_count=bases, limits=run.limits(0.3), start=None)
            tried = run.search(ROUTE_REQUESTS, more, f"Trying {bases} bases", show=False)
            return tried if tried and tried.sites else None

        found = shortage.first_that_works(attempt, count, len(request.required))
        if asked or found is None:
            return infeasible(case, run, [_impossible(problem, drives, count, found)])
        warnings.append(shortage.more_bases(count, len(found.sites)))
    if found is None or not found.sites:
        return no_plan(case, run)
    least = request.least_units
    plan = _report(problem, run, case.sites.allowed, drives, found, least, warnings)
    return solved_plan(plan, run, found.progress)


def evaluate(
    problem: Problem, sites: Indices, drives: Drives, place: Indices, units: Counts, run: Run
) -> Plan:
    """Route within the given regions and fleets. A negative place or fleet is left to choose."""
    barred = (place[:, None] >= 0) & (place[:, None] != np.arange(len(sites)))
    fixed = replace(drives, from_site=np.where(barred, np.inf, drives.from_site))
    request = _request(problem, fixed, np.arange(len(sites), dtype=np.int32), run)
    least = np.where(units < 0, 1, units)
    most = np.where(units < 0, request.most_units, units)
    request = replace(
        request, required=np.full(len(sites), True), least_units=least, most_units=most
    )
    found = run.search(ROUTE_REQUESTS, request, "Routing the requests")
    if found and found.sites:
        return _report(problem, run, sites, fixed, found, least, [])
    if not (found and found.progress.proven):
        return no_plan(problem.case, run)
    regions = Regions.partition(
        np.arange(len(sites), dtype=np.int32), fixed.from_site.argmin(axis=1), least
    )
    message = "No routes keep the promise with these bases, regions and fleets. Add units or bases."
    broken = [Notice(code="promise_broken", message=message)]
    return layout_plan(problem, run, sites, drives, regions, broken, [])


def _request(problem: Problem, drives: Drives, start: Indices, run: Run) -> RouteRequestsRequest:
    assert problem.listed is not None
    sites, settings = drives.from_site.shape[1], problem.settings
    return RouteRequestsRequest(
        drives,
        problem.promise,
        problem.listed,
        settings.on_site_minutes,
        len(start),
        required_sites(problem),
        np.ones(sites, np.int64),
        np.full(sites, settings.max_units_per_site or len(problem.listed.zone), np.int64),
        run.limits(),
        start,
    )


def _report(
    problem: Problem,
    run: Run,
    sites: Indices,
    drives: Drives,
    found: RouteRequestsResponse,
    least: Counts,
    warnings: Sequence[Notice],
) -> Plan:
    listed, case = problem.listed, problem.case
    assert listed is not None
    bases = np.array(found.sites, np.int32)
    place, units = drives.from_site[:, bases].argmin(axis=1), np.zeros(len(bases), np.int64)
    for route in found.routes:
        place[listed.zone[list(route.requests)]] = found.sites.index(route.site)
        units[found.sites.index(route.site)] += 1
    regions = Regions.partition(bases, place, np.maximum(units, least[bases]))
    start = _checked_starts(problem, drives, found, bases[place])
    response = start - listed.minute
    plan = layout_plan(problem, run, sites, drives, regions, [], warnings)
    within = np.mean(response <= problem.promise.limit_minutes + _rounding(problem))
    plan.figures += [
        Figure(
            key="mean_response_minutes", label="Mean response", value=response.mean(), unit="min"
        ),
        Figure(key="share_within_limit", label="Reached within the limit", value=within, unit="%"),
    ]
    for zone in np.unique(listed.zone).tolist():
        plan.zones[zone].minutes = float(response[listed.zone == zone].mean())
    visits = [
        Visit(zone=case.zones.ids[zone], minute=minute, start_minute=begun)
        for zone, minute, begun in zip(listed.zone, listed.minute, start, strict=True)
    ]
    routes = [
        UnitRoute(
            site=case.sites.ids[sites[route.site]], visits=[visits[r] for r in route.requests]
        )
        for route in found.routes
    ]
    plan.territory = TerritoryDetails(routes=routes)
    return plan


def _checked_starts(
    problem: Problem, drives: Drives, found: RouteRequestsResponse, base_of_zone: Indices
) -> Floats:
    """Drive the routes again in true minutes, and check the promise on what results."""
    listed, promise, slack = problem.listed, problem.promise, _rounding(problem)
    assert listed is not None
    start = np.full(len(listed.zone), np.inf)
    for route in found.routes:
        clock, minutes = 0.0, drives.from_site[:, route.site]
        for request in route.requests:
            zone = listed.zone[request]
            if base_of_zone[zone] != route.site:
                raise BrokenPlanError("a route leaves its region")
            start[request] = max(clock + minutes[zone], listed.minute[request])
            clock = start[request] + problem.settings.on_site_minutes
            minutes = drives.from_zone[:, zone]
    response = start - listed.minute - slack
    if (
        start.max() > promise.shift_minutes + slack
        or response.mean() > promise.limit_minutes
        or np.mean(response <= promise.limit_minutes) < promise.share_within_limit - 1e-9
    ):
        raise BrokenPlanError("the routes do not keep the promise")
    return start


def _rounding(problem: Problem) -> float:
    return TICK_MINUTES * (problem.requests_per_shift.sum() + 3)


def _impossible(
    problem: Problem, drives: Drives, count: int, enough: RouteRequestsResponse | None
) -> Notice:
    """Name the zones that are too far even from the most central bases."""
    assert problem.listed is not None
    zone, promise = problem.listed.zone, problem.promise
    late = np.clip(drives.from_site[zone] - problem.listed.minute[:, None], 0, 1e9)
    least = late[:, required_sites(problem)].min(axis=1, initial=1e9)
    for _ in range(count - int(required_sites(problem).sum())):
        least = np.minimum(least, late[:, np.minimum(late, least[:, None]).sum(axis=0).argmin()])
    far = least > promise.limit_minutes
    ids = problem.case.zones.ids_of(np.unique(zone[far] if far.any() else zone))
    cap = problem.settings.max_units_per_site
    fleet = f"fleet of up to {cap} units a base" if cap else "fleet"
    message = (
        f"No {fleet} can keep the promise from {shortage.bases_text(count)}: "
        f"{shortage.zones_text(ids)} cannot all be reached soon enough. "
    )
    if enough:
        bases, units = shortage.bases_text(len(enough.sites)), enough.progress.objective
        message += f"{bases} would do, with {units:g} units."
    else:
        message += "No number of bases was found that does. Ease the promise, or add closer sites."
    code = "not_enough_units" if cap and not far.any() else "zone_out_of_reach"
    fixes = shortage.opening(len(enough.sites) if enough else 0)
    return Notice(code=code, message=message, zones=ids, fixes=fixes)
