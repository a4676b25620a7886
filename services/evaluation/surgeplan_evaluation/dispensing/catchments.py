"""The state of a local search: which sites are open, and where each zone goes.

Open sites sit in numbered slots. A zone names a site by its *rank* in the zone's own list; the
list's length means no site. Each zone keeps its site and a fallback, the nearest other open one,
so that opening or closing a site touches only the zones nearby.
"""

from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.compiled import inlined, inner, lean_kernel
from surgeplan_common.contracts.dispensing import DispensingProblem
from surgeplan_common.queues import offered_load
from surgeplan_evaluation.dispensing.staffing import (
    Roster,
    Rules,
    first_guess,
    rebalance,
    set_station,
)


class Geography(NamedTuple):
    starts: Counts
    site: Indices
    minutes: Floats
    # The same pairs by site, in order of rank.
    site_starts: Counts
    zone_of_pair: Indices
    rank_of_pair: Indices
    minutes_of_pair: Floats
    vehicles: Floats
    load: Floats  # Zones by stations.
    required: Flags
    max_sites: int
    stranded_minutes: Floats  # Per zone: what it is charged when no listed site is open.


class Catchments(NamedTuple):
    site_in_slot: Indices  # -1 if empty. There is one spare slot, for a swap.
    slot_of_site: Indices  # -1 if closed.
    # Zones by two: the zone's site, then its fallback. The slot is -1 for none.
    rank: Indices
    slot: Indices
    minutes: Floats
    reach: Indices  # Per site: no zone that ranks it above this is affected by it.


def site_limit(problem: DispensingProblem) -> int:
    """Return the most sites that may open and can each get their least servers."""
    stations = problem.stations
    return int(
        min(
            problem.max_sites,
            problem.neighbours.site_count,
            stations.total_servers // stations.min_servers.sum(),
            (stations.available_servers // stations.min_servers).min(),
        )
    )


def make_geography(problem: DispensingProblem) -> Geography:
    lists, stations, vehicles = problem.neighbours, problem.stations, problem.vehicles
    site_starts = np.concatenate([[0], np.cumsum(np.bincount(lists.site, None, lists.site_count))])
    pairs = len(lists.site)
    # More than any other change could save, so that reaching everyone comes first.
    stranded = (lists.cost.max(initial=0) + stations.window_minutes) * (
        1 + vehicles.mean() / vehicles
    )
    geography = Geography(
        lists.starts,
        lists.site,
        lists.cost,
        site_starts,
        np.empty(pairs, np.int32),
        np.empty(pairs, np.int32),
        np.empty(pairs),
        vehicles,
        offered_load(stations, problem.visits),
        problem.required,
        site_limit(problem),
        stranded,
    )
    by_length = np.argsort(-lists.lengths, kind="stable")
    _index_by_site(geography, by_length, int(lists.lengths.max()), site_starts[:-1].copy())
    return geography


@lean_kernel
def _index_by_site(geography: Geography, by_length: Counts, longest: int, cursor: Counts) -> None:
    for rank in range(longest):
        for zone in by_length:
            entry = geography.starts[zone] + rank
            if entry >= geography.starts[zone + 1]:
                break
            pair = cursor[geography.site[entry]]
            cursor[geography.site[entry]] += 1
            geography.zone_of_pair[pair], geography.rank_of_pair[pair] = zone, rank
            geography.minutes_of_pair[pair] = geography.minutes[entry]


def empty_catchments(geography: Geography) -> Catchments:
    zones, sites = len(geography.vehicles), len(geography.required)
    return Catchments(
        site_in_slot=np.full(geography.max_sites + 1, -1, np.int32),
        slot_of_site=np.full(sites, -1, np.int32),
        rank=np.full((zones, 2), -1, np.int32),
        slot=np.zeros((zones, 2), np.int32),
        minutes=np.zeros((zones, 2)),
        reach=np.zeros(sites, np.int32),
    )


@inlined
def point(geography: Geography, state: Catchments, zone: int, which: int, rank: int) -> None:
    entry = geography.starts[zone] + rank
    state.rank[zone, which] = rank
    if entry < geography.starts[zone + 1]:
        state.slot[zone, which] = state.slot_of_site[geography.site[entry]]
        state.minutes[zone, which] = geography.minutes[entry]
    else:
        state.slot[zone, which] = -1
        state.minutes[zone, which] = geography.stranded_minutes[zone]


@inner
def send(geography: Geography, state: Catchments, zone: int, rank: int, first: int) -> None:
    """Send a zone to the site of this rank, or to its nearest if negative.

    Its fallback is sought from the rank `first` on.
    """
    start, length = geography.starts[zone], geography.starts[zone + 1] - geography.starts[zone]
    fallback = length
    for other in range(first, length):
        site = geography.site[start + other]
        state.reach[site] = max(state.reach[site], other)
        if state.slot_of_site[site] >= 0 and other != rank:
            if rank < 0:
                rank = other
            else:
                fallback = min(fallback, other)
        if fallback < length and other >= rank:
            break
    point(geography, state, zone, 0, length if rank < 0 else rank)
    point(geography, state, zone, 1, fallback)


@lean_kernel
def settle(
    geography: Geography, rules: Rules, state: Catchments, roster: Roster, ranks: Indices
) -> float:
    """Work out everything from `site_in_slot` and the zones' ranks; return the travel minutes."""
    stations, slots = roster.load.shape
    for site in range(len(state.reach)):
        state.slot_of_site[site], state.reach[site] = -1, 0
    for slot in range(slots):
        if state.site_in_slot[slot] >= 0:
            state.slot_of_site[state.site_in_slot[slot]] = slot
        for station in range(stations):
            roster.load[station, slot] = 0.0
    travel = 0.0
    for zone in range(len(ranks)):
        send(geography, state, zone, ranks[zone] + 0, 0)
        travel += geography.vehicles[zone] * state.minutes[zone, 0]
        if state.slot[zone, 0] >= 0:
            for station in range(stations):
                roster.load[station, state.slot[zone, 0]] += geography.load[zone, station]
    for slot in range(slots):
        for station in range(stations):
            load, servers = roster.load[station, slot], 0
            if state.site_in_slot[slot] >= 0:
                servers = max(first_guess(rules, station, load), roster.servers[station, slot])
            set_station(rules, roster, station, slot, load, servers)
    rebalance(rules, roster)
    return travel
