"""A siting plan's decisions, with the trips that follow from them."""

from dataclasses import dataclass

import numpy as np

from surgeplan.models.siting.problem import Problem
from surgeplan.models.trips import find_nearest, trip_costs
from surgeplan.run import Run
from surgeplan_common.arrays import Flags, Floats, Indices

UNSERVED, NEAREST = -1, -2


@dataclass(frozen=True)
class Decisions:
    sites: Indices  # Rows of the case's sites.
    # Per zone.
    place: Indices  # Its site's place in `sites`, or -1.
    trip: Floats  # Infinity if it has no site.
    backup_trip: Floats  # To the last of its `cover_count` nearest open sites.
    lost: Flags  # It was sent to a site that is closed, or that it has no route to.

    def load(self, problem: Problem) -> Floats:
        served = self.place >= 0
        loads = np.bincount(self.place[served], problem.demand[served], len(self.sites))
        return loads.astype(np.float64)

    def covered_share(self, problem: Problem) -> Floats:
        """Return the share of each zone that counts as covered."""
        return problem.attendance(self.trip) * problem.in_reach(self.backup_trip)


def decide(
    problem: Problem, run: Run, sites: Indices, zone_site: Indices | None = None
) -> Decisions:
    """`zone_site` holds each zone's site's row, UNSERVED or NEAREST. By default, all NEAREST."""
    case, count = problem.case, problem.settings.cover_count
    lists = find_nearest(case, run, problem.measure, sites, count=count)
    (place, trip), backup_trip = lists.nearest(), lists.nearest(count - 1)[1]
    wanted = np.full(len(place), NEAREST, np.int32) if zone_site is None else zone_site
    chosen = wanted >= 0

    place_of = np.full(len(case.sites), -1, np.int32)
    place_of[sites] = np.arange(len(sites))
    moved = np.flatnonzero(chosen & (place_of[wanted.clip(0)] != place)).astype(np.int32)
    place[moved], trip[moved] = place_of[wanted[moved]], np.inf
    moved = moved[place[moved] >= 0]
    trip[moved] = trip_costs(case, run, problem.measure, sites, moved, place[moved])
    lost = chosen & np.isinf(trip)

    # A zone that must be served keeps even a site out of reach, so that the rule is seen to break.
    needed = problem.counted & problem.serves_all
    free = (wanted == NEAREST) | (problem.demand == 0)
    served = chosen | free & (needed | problem.in_reach(backup_trip))
    if problem.settings.objective == "min_worst_travel":  # An empty zone must not set the worst.
        served &= chosen | needed | (trip <= trip[served & needed].max(initial=0))
    served &= np.isfinite(trip)
    place[~served], trip[~served] = -1, np.inf
    return Decisions(sites, place, trip, backup_trip, lost)
