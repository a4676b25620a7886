"""Runs a dispensing plan under its arrival profile, shifts, balking and triage."""

from dataclasses import replace
from typing import Any

import numpy as np

from surgeplan.faults import Faults, InputError, quote, some_of, suggest
from surgeplan.models.dispensing.arrivals import cut
from surgeplan.models.dispensing.decisions import decide_given
from surgeplan.models.dispensing.lanes import (
    mismatched_shifts,
    profiled_lanes,
    spread_servers,
    with_given_shifts,
)
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.estimates import intervals, simulated_figure
from surgeplan.models.given import Given
from surgeplan.models.reasons import out_of_reach
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan.schema.simulation import PlaceMeasures, Simulation, SimulationOptions
from surgeplan_common.contracts.dispensing_lanes import (
    MOST_LANES,
    MOST_VEHICLES_AT_A_SITE,
    SIMULATE_SITES,
    Lanes,
    SimulateSitesRequest,
    SimulateSitesResponse,
    TriageLanes,
)

DEFAULT_VISITS = 25e6  # Over all replications.
MOST_VISITS = 2e9
MOST_SITE_HOURS = 500_000  # Each is an interval in the answer.
MOST_SAMPLES = 2e7  # Replications by places by measures.
TRIAGE_UTILIZATION = 0.85

FIGURES = (
    ("mean_wait_minutes", "Mean wait", "min"),
    ("median_wait_minutes", "Median wait", "min"),
    ("p90_wait_minutes", "90th percentile wait", "min"),
    ("p99_wait_minutes", "99th percentile wait", "min"),
    ("longest_queue", "Longest queue at a site", "vehicles"),
    ("share_served_in_window", "Served within the window", "%"),
    ("finish_hours", "Last vehicle served", "h"),
    ("arrived", "Arrived", ""),
    ("left", "Left without service", ""),
    ("still_inside", "Still inside at the end", ""),
)


def simulate(problem: Problem, given: Given, options: SimulationOptions, run: Run) -> Simulation:
    problem, decisions = decide_given(problem, given, run)
    case, settings = problem.case, problem.settings
    lanes = profiled_lanes(problem, decisions)
    servers = lanes.servers
    if settings.shifts.follow_arrivals and settings.arrivals.profile != "steady":
        servers = spread_servers(problem, lanes, run)
    servers = with_given_shifts(problem, given, servers)
    mismatched = mismatched_shifts(problem, decisions, lanes, servers)
    chosen = _chosen(case.sites.ids_of(decisions.sites), options.site)
    lanes = replace(
        lanes,
        site_keys=decisions.sites[chosen],
        visits=lanes.visits[chosen],
        servers=servers[chosen],
    )
    ids = case.sites.ids_of(lanes.site_keys)
    _check(problem, lanes, ids)
    request = SimulateSitesRequest(
        lanes,
        _replications(lanes, options.replications),
        run.settings.seed,
        settings.simulation.balk_at_vehicles,
        _triage(problem, lanes),
    )
    *sites, overall = _measures(run.call(SIMULATE_SITES, request, "Simulating", stoppable=True))
    unserved = np.flatnonzero((problem.vehicles > 0) & (decisions.place < 0)).astype(np.int32)
    return Simulation(
        model="dispensing",
        replications=request.replications,
        seed=request.seed,
        figures=[simulated_figure(key, label, overall[key], unit) for key, label, unit in FIGURES],
        warnings=[
            *case.warnings,
            *out_of_reach(case, unserved),
            *_overloaded(lanes, ids),
            *mismatched,
        ],
        sites=[PlaceMeasures(id=site, **found) for site, found in zip(ids, sites, strict=True)],
        **overall,
    )


def _chosen(ids: list[str], site: str | None) -> slice:
    if site is None:
        return slice(None)
    if site not in ids:
        message = f"The plan does not open a site {quote(site)}. {suggest(site, ids)}"
        raise InputError.at("site", "unknown_site", message)
    return slice(ids.index(site), ids.index(site) + 1)


def _check(problem: Problem, lanes: Lanes, ids: list[str]) -> None:
    faults = Faults()
    for at, station in np.argwhere((lanes.visits > 0) & ~lanes.servers.any(axis=2)):
        message = (
            f"The station {quote(problem.station_names[station])} at {quote(ids[at])} has "
            "vehicles and no server, so they would wait for ever. Give it at least one."
        )
        faults.add("plan.sites", "no_servers", message)
    for at, vehicles in enumerate(lanes.visits.sum(axis=1)):
        if vehicles > MOST_VEHICLES_AT_A_SITE or lanes.servers[at].max() > MOST_LANES:
            message = (
                f"The site {quote(ids[at])} has {vehicles:,.0f} vehicles and up to "
                f"{lanes.servers[at].max():,} lanes a station. At most "
                f"{MOST_VEHICLES_AT_A_SITE:,} and {MOST_LANES:,} can be simulated. Open more sites."
            )
            faults.add("plan.sites", "too_large", message)
    if len(ids) * problem.settings.window_hours > MOST_SITE_HOURS:
        message = (
            f"{len(ids):,} sites for {problem.settings.window_hours:,g} hours make more than "
            f"{MOST_SITE_HOURS:,} hourly figures. Simulate one site, or a shorter window."
        )
        faults.add("dispensing.window_hours", "too_large", message)
    faults.raise_if_any()


def _replications(lanes: Lanes, asked: int | None) -> int:
    visits = lanes.visits.sum() + 2000 * len(lanes.visits)  # A site costs this much when empty.
    samples = (len(lanes.visits) + 1) * (len(cut(lanes.window_minutes / 60, 1)) + 10)
    most = int(min(MOST_VISITS / visits, MOST_SAMPLES / samples))
    if (asked or 2) > most:
        remedy = f"Ask for at most {most:,}, or simulate" if most >= 2 else "Simulate"
        message = (
            f"{asked or 2:,} replications of {lanes.visits.sum():,.0f} vehicles are too many to "
            f"run. {remedy} one site."
        )
        raise InputError.at("replications", "too_large", message)
    return asked or min(most, 2 * int(np.clip(DEFAULT_VISITS / visits / 2, 3, 500)))


def _triage(problem: Problem, lanes: Lanes) -> TriageLanes | None:
    if (triage := problem.settings.simulation.triage) is None:
        return None
    peak = (np.diff(lanes.arrived_share) / np.diff(lanes.arrival_edges)).max()
    load = lanes.visits.sum(axis=1) * peak * triage.service_minutes
    enough = np.clip(np.ceil(load / TRIAGE_UTILIZATION), 1, MOST_LANES)
    servers = np.full(len(load), triage.servers or enough).astype(np.int64)
    return TriageLanes(servers, triage.service_minutes, triage.service_cv)


def _measures(result: SimulateSitesResponse) -> list[dict[str, Any]]:
    """Return the measures of each site, and then of all together."""
    median, p90, p95, p99 = np.moveaxis(result.wait_percentiles, 2, 0)
    samples = {
        "mean_wait_minutes": result.mean_wait_minutes,
        "median_wait_minutes": median,
        "p90_wait_minutes": p90,
        "p95_wait_minutes": p95,
        "p99_wait_minutes": p99,
        "arrived": result.arrived,
        "served": result.served,
        "left": result.left,
        "still_inside": result.arrived - result.served - result.left,
        "finish_hours": result.finish_minutes / 60,
        "longest_queue": result.longest_queue,
    }
    share = np.where(result.arrived > 0, result.served / np.maximum(result.arrived, 1), 1)
    columns: dict[str, list[Any]] = {key: intervals(values) for key, values in samples.items()}
    columns["share_served_in_window"] = intervals(share, most=1)
    columns["queue_by_hour"] = [intervals(hours) for hours in result.queue_by_hour.swapaxes(0, 1)]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _overloaded(lanes: Lanes, ids: list[str]) -> list[Notice]:
    over = lanes.visits * lanes.service_minutes > lanes.servers @ np.diff(lanes.shift_edges)
    if not (named := [ids[at] for at in np.flatnonzero(over.any(axis=1))]):
        return []
    message = (
        f"At {some_of(named)}, a station has more work than staff-hours, so it cannot finish "
        "within the window. Add servers."
    )
    return [Notice(code="over_utilization", message=message, sites=named)]
