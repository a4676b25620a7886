"""Moves of the local search. A move is written down, priced, and only then made."""

from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats
from surgeplan_common.compiled import inlined, inner
from surgeplan_evaluation.dispensing.catchments import Catchments, Geography, point, send
from surgeplan_evaluation.dispensing.staffing import (
    Roster,
    Rules,
    priced_choice,
    rebalance,
    set_station,
)

ZONES, SLOTS, STAMP = 0, 1, 2


class Move(NamedTuple):
    tally: Counts  # How many zones and slots the move touches, and a number of its own.
    zone: Counts
    rank: Counts
    target: Counts  # The slot that the zone goes to.
    stamp_of_zone: Counts
    slot: Counts
    touched: Flags
    # Slots by stations.
    load_change: Floats
    servers: Counts


def empty_move(geography: Geography) -> Move:
    (zones, stations), slots = geography.load.shape, geography.max_sites + 1
    return Move(
        tally=np.zeros(3, np.int64),
        zone=np.zeros(zones + 1, np.int64),  # A scan writes one past those that it keeps.
        rank=np.zeros(zones, np.int64),
        target=np.zeros(zones, np.int64),
        stamp_of_zone=np.zeros(zones, np.int64),
        slot=np.zeros(slots, np.int64),
        touched=np.zeros(slots, np.bool_),
        load_change=np.zeros((slots + 1, stations)),  # Slot -1, no site, is the last row.
        servers=np.zeros((slots, stations), np.int64),
    )


@inlined
def begin(move: Move) -> None:
    for index in range(move.tally[SLOTS]):
        move.touched[move.slot[index]] = False
    move.tally[ZONES] = move.tally[SLOTS] = 0
    move.tally[STAMP] += 1


@inlined
def _touch(move: Move, slot: int) -> None:
    if slot >= 0 and not move.touched[slot]:
        move.touched[slot] = True
        move.slot[move.tally[SLOTS]] = slot
        move.tally[SLOTS] += 1
        for station in range(move.load_change.shape[1]):
            move.load_change[slot, station] = 0.0


@inlined
def redirect(
    geography: Geography,
    state: Catchments,
    move: Move,
    zone: int,
    rank: int,
    slot: int,
    minutes: float,
) -> float:
    """Add one zone's change of site to the move, and return its change in travel."""
    move.zone[move.tally[ZONES]], move.rank[move.tally[ZONES]] = zone, rank
    move.target[move.tally[ZONES]] = slot
    move.tally[ZONES] += 1
    move.stamp_of_zone[zone] = move.tally[STAMP]
    return geography.vehicles[zone] * (minutes - state.minutes[zone, 0])


@inlined
def add_up_loads(geography: Geography, state: Catchments, move: Move) -> None:
    count = move.tally[ZONES]
    for index in range(count):
        _touch(move, state.slot[move.zone[index], 0])
        _touch(move, move.target[index])
    for station in range(move.load_change.shape[1]):
        for index in range(count):
            zone = move.zone[index]
            move.load_change[state.slot[zone, 0], station] -= geography.load[zone, station]
            move.load_change[move.target[index], station] += geography.load[zone, station]


@inlined
def swap_sites(
    geography: Geography,
    state: Catchments,
    move: Move,
    closing: int,
    site: int,
    opening: int,
    inherit: bool,
) -> float:
    """Close a slot and open `site` in another (either may be -1); return the change in travel.

    Zones go where it is nearest or, with `inherit`, the new site takes just the old one's zones.
    """
    # Each scan first picks without branching, as its test is too erratic for the CPU to predict.
    travel, pairs = 0.0, geography.site_starts
    if opening >= 0:
        _touch(move, opening)
        first = count = move.tally[ZONES]
        reach = len(state.reach) if inherit else state.reach[site]
        for pair in range(np.uint64(pairs[site]), np.uint64(pairs[site + 1])):
            zone, rank = np.uint32(geography.zone_of_pair[pair]), geography.rank_of_pair[pair]
            if rank > reach:
                break
            orphan = (closing >= 0) & (state.slot[zone, 0] == closing)
            nearer = rank < state.rank[zone, np.uint32(orphan)]
            move.zone[np.uint64(count)] = pair
            count += orphan if inherit else nearer
        for index in range(first, count):
            pair = move.zone[index]
            taken, rank = geography.zone_of_pair[pair], geography.rank_of_pair[pair]
            minutes = geography.minutes_of_pair[pair]
            travel += redirect(geography, state, move, taken, rank, opening, minutes)
    if closing >= 0:
        _touch(move, closing)
        first = count = move.tally[ZONES]
        old, stamp = state.site_in_slot[closing], move.tally[STAMP]
        reach = state.reach[old]
        for pair in range(np.uint64(pairs[old]), np.uint64(pairs[old + 1])):
            if geography.rank_of_pair[pair] > reach:
                break
            zone = np.uint32(geography.zone_of_pair[pair])
            move.zone[np.uint64(count)] = zone
            count += (state.slot[zone, 0] == closing) & (move.stamp_of_zone[zone] != stamp)
        for index in range(first, count):
            left = move.zone[index]
            rank, slot = state.rank[left, 1], state.slot[left, 1]
            travel += redirect(geography, state, move, left, rank, slot, state.minutes[left, 1])
    return travel


@inlined
def least_wait_change(rules: Rules, roster: Roster, move: Move, closing: int) -> float:
    """Return a lower bound on the change in waiting, by letting sites hire at today's prices."""
    change = 0.0
    for index in range(move.tally[SLOTS]):
        slot = move.slot[index]
        for station in range(move.load_change.shape[1]):
            price, servers = roster.price[station], roster.servers[station, slot]
            change -= roster.cost[station, slot] + price * servers
            move.servers[slot, station] = 0
            if slot != closing:
                extra = move.load_change[slot, station]
                load, guess = roster.load[station, slot] + extra, int(servers + 1.1 * extra + 0.5)
                move.servers[slot, station], value = priced_choice(
                    rules, station, load, guess, price
                )
                change += value
    return change


@inner
def restaff(rules: Rules, roster: Roster, move: Move) -> float:
    """Give the roster the move's loads, and return the exact change in waiting.

    The move is left holding the way back, so a second call undoes the first.
    """
    change = 0.0
    for index in range(move.tally[SLOTS]):
        slot = move.slot[index]
        for station in range(move.load_change.shape[1]):
            load = roster.load[station, slot] + move.load_change[slot, station]
            servers = move.servers[slot, station]
            move.servers[slot, station] = roster.servers[station, slot]
            move.load_change[slot, station] *= -1
            change += set_station(rules, roster, station, slot, load, servers)
    return change + rebalance(rules, roster)


@inner
def commit(
    geography: Geography, state: Catchments, move: Move, closing: int, site: int, opening: int
) -> int:
    """Make the move, and return the change in the number of zones without a site."""
    old, stranded = -1, 0
    if closing >= 0:
        old = state.site_in_slot[closing]
        state.site_in_slot[closing] = state.slot_of_site[old] = -1
    if opening >= 0:
        state.site_in_slot[opening], state.slot_of_site[site] = site, opening
    for index in range(move.tally[ZONES]):
        zone = move.zone[index]
        stranded -= state.slot[zone, 0] < 0
        # Nothing was open before the fallback but the zone's own site.
        own, fallback = state.rank[zone, 0] + 0, state.rank[zone, 1] + 0
        first = fallback if state.slot[zone, 0] == closing else min(own, fallback)
        send(geography, state, zone, move.rank[index], first)
        stranded += state.slot[zone, 0] < 0
    for changed in (old, site):
        if changed < 0:
            continue
        for pair in range(geography.site_starts[changed], geography.site_starts[changed + 1]):
            zone, rank = geography.zone_of_pair[pair] + 0, geography.rank_of_pair[pair] + 0
            if rank > state.reach[changed]:
                break
            if changed == old and rank == state.rank[zone, 1]:
                send(geography, state, zone, state.rank[zone, 0] + 0, rank)
            elif changed == site and state.rank[zone, 0] != rank < state.rank[zone, 1]:
                point(geography, state, zone, 1, rank)
    return stranded
