"""Puts a plan's sites and shifts in the simulation service's terms."""

from dataclasses import replace

import numpy as np

from surgeplan.faults import Faults, quote, some_of, suggest
from surgeplan.models.dispensing.arrivals import MOST_SHIFTS, cut, hourly_rates
from surgeplan.models.dispensing.decisions import Decisions
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.given import Given
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.contracts.dispensing_lanes import (
    MOST_LANES,
    SPREAD_STAFF,
    Lanes,
    SpreadStaffRequest,
)


def steady_lanes(problem: Problem, decisions: Decisions) -> Lanes:
    """Return the sites under steady arrivals, as one shift."""
    stations, window = problem.stations, np.array([0, 60.0 * problem.settings.window_hours])
    return Lanes(
        site_keys=decisions.sites,
        visits=decisions.visits,
        servers=decisions.servers[:, :, None],
        shift_edges=window,
        arrival_edges=window,
        arrived_share=np.array([0.0, 1.0]),
        service_minutes=stations.service_minutes,
        service_cv=stations.service_cv,
        shortest_queue=stations.shortest_queue,
    )


def shift_edges_hours(problem: Problem) -> Floats:
    """Return the shifts' edges. Past `MOST_SHIFTS`, the last one runs to the window's end."""
    window, hours = problem.settings.window_hours, problem.settings.shifts.hours
    return np.append(cut(window, hours)[:-1][:MOST_SHIFTS], window)


def profiled_lanes(problem: Problem, decisions: Decisions) -> Lanes:
    """Return the sites under the arrival profile, with the same staff in every shift."""
    # A relaxed window stretches the profile that the scenario's own window has.
    written = problem.case.scenario.dispensing
    assert written is not None
    hours, shift_edges = cut(written.window_hours, 1), 60 * shift_edges_hours(problem)
    arrived = np.append(0, np.cumsum(hourly_rates(written) * np.diff(hours)))
    return replace(
        steady_lanes(problem, decisions),
        servers=np.repeat(decisions.servers[:, :, None], len(shift_edges) - 1, axis=2),
        shift_edges=shift_edges,
        arrival_edges=hours / hours[-1] * shift_edges[-1],
        arrived_share=arrived / arrived[-1],
    )


def spread_servers(problem: Problem, lanes: Lanes, run: Run) -> Counts:
    """Return the same staff-hours, moved between shifts to follow the arrivals."""
    request = SpreadStaffRequest(lanes, problem.stations.min_servers, problem.stations.max_servers)
    return run.call(SPREAD_STAFF, request, "Staffing the shifts").servers


def with_given_shifts(problem: Problem, given: Given, servers: Counts) -> Counts:
    """Return sites by stations by shifts, with any `servers_by_shift` of the plan put in."""
    faults, names, servers = Faults(), problem.station_names, servers.copy()
    for at, site in enumerate(given.plan.sites):
        for name, counts in (site.servers_by_shift or {}).items():
            field = f"plan.sites[{at}].servers_by_shift.{name}"
            if name not in names:
                message = f"The scenario has no station {quote(name)}. {suggest(name, names)}"
                faults.add(field, "unknown_station", message)
            elif len(counts) != servers.shape[2]:
                message = (
                    f"{len(counts)} shifts are listed, and the window has {servers.shape[2]} of "
                    f"{problem.settings.shifts.hours:g} hours. Give a count for each, or remove "
                    "servers_by_shift."
                )
                faults.add(field, "wrong_shift_count", message)
            elif not all(0 <= count <= MOST_LANES for count in counts):
                message = f"{quote(counts)} cannot be used. Give counts from 0 to {MOST_LANES:,}."
                faults.add(field, "out_of_range", message)
            else:
                servers[at, names.index(name)] = counts
    faults.raise_if_any()
    return servers


def mismatched_shifts(
    problem: Problem, decisions: Decisions, constant: Lanes, servers: Counts
) -> list[Notice]:
    """Name the sites whose roster is not a spread of `servers`, as when only one was edited."""
    lengths = np.diff(constant.shift_edges)
    extra = (servers - constant.servers) @ lengths / lengths.max()
    too_wide = servers.max(axis=2) > np.maximum(problem.stations.max_servers, decisions.servers)
    odd = (extra > 1e-6) | (extra < -1 - 1e-6) | too_wide
    if not (ids := problem.case.sites.ids_of(decisions.sites[odd.any(axis=1)])):
        return []
    message = (
        f"At {some_of(ids)}, servers_by_shift does not have the staff-hours of servers, or passes "
        "max_servers. It is simulated as given; remove it to have it filled in."
    )
    return [Notice(code="shifts_differ_from_servers", message=message, sites=ids)]
