"""A dispensing plan's decisions, completed where they are left open."""

from dataclasses import dataclass, replace

import numpy as np

from surgeplan.faults import Faults, quote, suggest
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.given import Given
from surgeplan.models.trips import find_nearest
from surgeplan.run import Run
from surgeplan.schema.dispensing import MOST_SERVERS, DispensingSettings
from surgeplan.schema.parsing import parse
from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.contracts.dispensing import STAFF, StaffRequest
from surgeplan_common.contracts.travel import Measure

OPEN_CHOICE = -1


@dataclass(frozen=True)
class Decisions:
    sites: Indices  # Rows of the case's sites.
    # Per zone.
    place: Indices  # Its site's place in `sites`, or -1 if it reaches none.
    travel_minutes: Floats
    nearest_place: Indices
    nearest_minutes: Floats
    fallback_place: Indices  # The nearest site but its own.
    fallback_minutes: Floats
    # Sites by stations.
    visits: Floats
    servers: Counts
    wait_minutes: Floats


def decide(
    problem: Problem,
    run: Run,
    sites: Indices,
    place: Indices | None = None,
    servers: Counts | None = None,
) -> Decisions:
    """Send undecided zones to their nearest site, and give undecided stations the best staff."""
    case = problem.case
    order = np.argsort(sites)  # Of two sites equally near, the first in the input wins.
    two = find_nearest(case, run, Measure.MINUTES, sites[order], count=2)
    two = replace(two, site=order[two.site].astype(np.int32))
    (nearest, nearest_minutes), (second, second_minutes) = two.nearest(), two.nearest(rank=1)
    place = nearest if place is None else np.where(place == OPEN_CHOICE, nearest, place)
    minutes = nearest_minutes.copy()
    if len(farther := np.flatnonzero(place != nearest).astype(np.int32)):
        trips = find_nearest(case, run, Measure.MINUTES, sites, zones=farther)
        zone = farther[trips.zone_of_entries()]
        taken = trips.site == place[zone]
        minutes[farther] = np.inf
        minutes[zone[taken]] = trips.cost[taken]
        place = np.where(np.isfinite(minutes), place, -1).astype(np.int32)
    visits = np.zeros((len(sites), len(problem.station_names)))
    np.add.at(visits, place[place >= 0], problem.visits[place >= 0])
    fixed = np.full(visits.shape, OPEN_CHOICE, np.int64) if servers is None else servers
    staffed = run.call(STAFF, StaffRequest(problem.stations, visits[None], fixed[None]))
    return Decisions(
        sites,
        place,
        minutes,
        nearest,
        nearest_minutes,
        np.where(place == nearest, second, nearest),
        np.where(place == nearest, second_minutes, nearest_minutes),
        visits,
        staffed.servers[0],
        staffed.wait_minutes[0],
    )


def decide_given(problem: Problem, given: Given, run: Run) -> tuple[Problem, Decisions]:
    """Return the problem under the plan's relaxed limits, and the plan's decisions in full."""
    faults, names = Faults(), problem.station_names
    servers = np.full((len(given.sites), len(names)), OPEN_CHOICE, np.int64)
    for at, site in enumerate(given.plan.sites):
        for name, count in (site.servers or {}).items():
            field = f"plan.sites[{at}].servers.{name}"
            if name not in names:
                message = f"The scenario has no station {quote(name)}. {suggest(name, names)}"
                faults.add(field, "unknown_station", message)
            elif not 0 <= count <= MOST_SERVERS:
                faults.add(
                    field, "out_of_range", f"{count} is not a number of servers. Correct it."
                )
            else:
                servers[at, names.index(name)] = count
    for zone in np.flatnonzero(np.bincount(given.zone) > 1):
        message = f"The zone {quote(problem.case.zones.ids[zone])} is assigned twice. Keep one."
        faults.add("plan.assignments", "repeated_id", message)
    faults.raise_if_any()
    place = np.full(len(problem.vehicles), OPEN_CHOICE, np.int32)
    place[given.zone] = given.place
    allowed = {
        key: value for key, value in given.plan.relaxed.items() if key in problem.settings.relax
    }
    limits = parse(DispensingSettings, problem.settings.model_dump() | allowed, "plan.relaxed")
    problem = replace(problem, settings=limits)
    return problem, decide(problem, run, given.sites, place, servers)
