"""Proofs, by counting, that no dispensing plan exists."""

import math

import numpy as np

from surgeplan.faults import quote, some_of
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.reasons import too_many_required
from surgeplan.schema.base import Fix, Notice
from surgeplan_common.queues import servers_needed

REMEDIES = {
    "total_servers": "Add the fewest servers that work",
    "window_hours": "Allow the least extra time that works",
    "assignment": "Let zones pass their nearest site",
}


def relaxations(problem: Problem, *keys: str) -> list[Fix]:
    """Offer to let each of these limits give way, where it does not already."""
    settings = problem.settings
    idle = {
        "assignment": settings.assignment == "any",
        "total_servers": settings.total_servers is None,
    }
    return [
        Fix(label=REMEDIES[key], changes={"dispensing.relax": [*settings.relax, key]})
        for key in keys
        if key not in settings.relax and not idle.get(key)
    ]


def shortages(problem: Problem) -> list[Notice]:
    case, settings, stations = problem.case, problem.settings, problem.stations
    reasons = too_many_required(case, settings.max_sites, "dispensing.max_sites")
    least_sites = max(1, int(case.sites.required.sum()))
    needed = servers_needed(stations, problem.visits.sum(axis=0))
    needed = np.maximum(needed, least_sites * stations.min_servers)
    if settings.total_servers is not None and needed.sum() > settings.total_servers:
        reasons.append(too_few_servers(problem, int(needed.sum()), "At least"))
    for at, count in enumerate(needed.tolist()):
        reasons += _station_shortages(problem, at, count)
    return reasons


def too_few_servers(problem: Problem, needed: int, how: str) -> Notice:
    settings = problem.settings
    message = (
        f"{how} {needed} servers are needed to serve {problem.vehicles.sum():,.0f} vehicles in "
        f"{settings.window_hours:g} hours, and there are {settings.total_servers}. Add servers or "
        "time, or list what may give way in dispensing.relax."
    )
    fixes = relaxations(problem, "total_servers", "window_hours")
    return Notice(code="not_enough_servers", message=message, fixes=fixes)


def _station_shortages(problem: Problem, at: int, needed: int) -> list[Notice]:
    case, station, reasons = problem.case, problem.settings.stations[at], []
    name = quote(station.name)
    key = f"dispensing.stations.{at}"
    longer = relaxations(problem, "window_hours")
    if station.available_servers is not None and needed > station.available_servers:
        message = (
            f"The station {name} needs at least {needed} servers, and its available_servers is "
            f"{station.available_servers}. Raise that, or allow more time."
        )
        reasons.append(Notice(code="not_enough_servers", message=message, fixes=longer))
    sites = min(problem.settings.max_sites, len(case.sites.allowed))
    if sites and needed > sites * station.max_servers:
        message = (
            f"The station {name} needs at least {needed} servers, and {sites} sites hold "
            f"{sites * station.max_servers}. It takes at least "
            f"{math.ceil(needed / station.max_servers)} sites, a higher max_servers, or more time."
        )
        reasons.append(Notice(code="not_enough_capacity", message=message, fixes=longer))
    by_zone = servers_needed(problem.stations, problem.visits)[:, at]
    if ids := case.zones.ids_of(by_zone > station.max_servers):
        most = int(by_zone.max())
        message = (
            f"No site can serve {some_of(ids)}: one zone alone needs {most} servers at {name}, and "
            f"max_servers is {station.max_servers}. Split them, raise that, or allow more time."
        )
        fix = Fix(label=f"Allow {most} servers at {name}", changes={f"{key}.max_servers": most})
        reasons.append(
            Notice(code="not_enough_capacity", message=message, zones=ids, fixes=[fix, *longer])
        )
    return reasons
