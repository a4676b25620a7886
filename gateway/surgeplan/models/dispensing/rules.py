"""Checks decisions against the scenario's rules, apart from the search that made them."""

import math

import numpy as np

from surgeplan.faults import quote, some_of
from surgeplan.models.dispensing.decisions import Decisions
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.reasons import broken_site_rules, out_of_reach
from surgeplan.schema.base import Fix, Notice

SLACK = 1 + 1e-7


def broken_rules(problem: Problem, decisions: Decisions) -> list[Notice]:
    case, settings = problem.case, problem.settings
    broken = broken_site_rules(case, decisions.sites, settings.max_sites, "dispensing.max_sites")
    broken += _broken_trip_rules(problem, decisions)
    for at in range(len(settings.stations)):
        broken += _broken_station_rules(problem, decisions, at)
    used = int(decisions.servers.sum())
    if settings.total_servers is not None and used > settings.total_servers:
        message = f"The plan uses {used:,} servers, and there are {settings.total_servers:,}."
        fix = Fix(label=f"Use {used:,} servers", changes={"dispensing.total_servers": used})
        broken.append(Notice(code="not_enough_servers", message=message, fixes=[fix]))
    return broken


def _broken_trip_rules(problem: Problem, decisions: Decisions) -> list[Notice]:
    case, served = problem.case, (problem.vehicles > 0) & (decisions.place >= 0)
    broken = out_of_reach(case, np.flatnonzero((problem.vehicles > 0) & ~served).astype(np.int32))
    limit = problem.settings.max_travel_minutes or np.inf
    if ids := case.zones.ids_of(served & (decisions.travel_minutes > limit * SLACK)):
        longest = math.ceil(100 * decisions.travel_minutes[served].max()) / 100
        message = (
            f"Trips pass the limit of {limit:g} minutes for {some_of(ids)}. Open nearer sites."
        )
        fix = Fix(
            label=f"Allow {longest:g} minutes", changes={"dispensing.max_travel_minutes": longest}
        )
        broken.append(Notice(code="zone_out_of_reach", message=message, zones=ids, fixes=[fix]))
    passing = served & (decisions.travel_minutes > decisions.nearest_minutes * SLACK)
    if problem.settings.assignment == "nearest" and (ids := case.zones.ids_of(passing)):
        message = (
            f"Zones are sent past their nearest open site: {some_of(ids)}. Remove their "
            'assignments, or set dispensing.assignment to "any".'
        )
        fix = Fix(
            label="Let zones pass their nearest site", changes={"dispensing.assignment": "any"}
        )
        broken.append(Notice(code="not_nearest_site", message=message, zones=ids, fixes=[fix]))
    return broken


def _broken_station_rules(problem: Problem, decisions: Decisions, at: int) -> list[Notice]:
    station, servers = problem.settings.stations[at], decisions.servers[:, at]
    load = decisions.visits[:, at] * station.service_minutes / problem.planned_minutes
    needed = np.ceil(load / (station.max_utilization * SLACK))
    name, broken = quote(station.name), []
    for code, at_fault, message in (
        (
            "servers_out_of_range",
            (servers < station.min_servers) | (servers > station.max_servers),
            f"Give it {station.min_servers} to {station.max_servers} servers",
        ),
        (
            "over_utilization",
            servers < needed,
            f"It needs {np.maximum(needed - servers, 0).sum():,.0f} more servers to stay within "
            f"a utilization of {station.max_utilization:g}",
        ),
    ):
        if ids := problem.case.sites.ids_of(decisions.sites[at_fault]):
            message = f"The station {name} breaks its limits at {some_of(ids)}. {message}."
            broken.append(Notice(code=code, message=message, sites=ids))
    if station.available_servers is not None and servers.sum() > station.available_servers:
        message = f"{name} uses {servers.sum():,} servers, and has {station.available_servers:,}."
        broken.append(Notice(code="not_enough_servers", message=message))
    return broken
