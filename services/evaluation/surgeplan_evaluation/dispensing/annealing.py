"""Simulated annealing over sites and, where they are free, assignments, with exact staffing."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.compiled import inlined, inner, lean_kernel
from surgeplan_common.randomness import Stream, below, exponential, uniform
from surgeplan_common.stopping import Budget
from surgeplan_evaluation.dispensing.catchments import (
    Catchments,
    Geography,
    empty_catchments,
    settle,
)
from surgeplan_evaluation.dispensing.moves import (
    STAMP,
    Move,
    add_up_loads,
    begin,
    commit,
    empty_move,
    least_wait_change,
    redirect,
    restaff,
    swap_sites,
)
from surgeplan_evaluation.dispensing.staffing import Roster, Rules, empty_roster, overloaded

LEAST_STAGES = 4
MOST_MOVES_A_STAGE = 150_000  # A stage cannot be interrupted.
# In a large area, moves stay in one neighbourhood for a while, so that its data stay in cache.
ZONES_IN_CACHE, BURST_MOVES, FAR_MOVES = 2000, 1500, 50
SAMPLE_EVERY = 16  # One move in this many is priced in full, however poor it looks.


@dataclass(frozen=True)
class Layout:
    """Open sites and, if zones may pass their nearest one, the rank of each zone's site."""

    sites: Indices
    ranks: Indices | None = None


@dataclass(frozen=True)
class Schedule:
    moves: int
    hot: float
    cold: float


class Walk(NamedTuple):
    free_assignment: bool
    travel_weight: float
    stop_on_fit: bool
    focus: Indices  # The zones around which moves are made.


class Best(NamedTuple):
    value: Floats  # The cost, and 1 if the plan fits.
    site_in_slot: Indices
    ranks: Indices


def anneal(
    geography: Geography,
    rules: Rules,
    walk: Walk,
    start: Layout,
    schedule: Schedule,
    random: Stream,
    budget: Budget,
) -> tuple[Layout, int]:
    """Return the best layout met, and how many moves were priced.

    It cools faster if the moves would outlast the budget.
    """
    state, move = empty_catchments(geography), empty_move(geography)
    roster = empty_roster(geography.load.shape[1], geography.max_sites + 1)
    state.site_in_slot[: len(start.sites)] = start.sites
    ranks = np.full(len(geography.vehicles), -1, np.int32) if start.ranks is None else start.ranks
    best = Best(np.array([np.inf, 0.0]), state.site_in_slot.copy(), ranks.copy())
    longest = min(MOST_MOVES_A_STAGE, max(40_000, 6 * len(ranks)))
    moves = min(longest, math.ceil(schedule.moves / LEAST_STAGES))
    cooled, step, cooling = 0.0, moves / schedule.moves, schedule.cold / schedule.hot
    while True:
        began = budget.fraction_used(0)
        # Starting each stage afresh clears rounding errors and shortens the reaches.
        travel = settle(geography, rules, state, roster, ranks)
        cost = walk.travel_weight * travel + roster.cost.sum()
        heat = schedule.hot * cooling**cooled, cooling ** (min(step, 1 - cooled) / moves)
        _stage(geography, rules, walk, state, roster, move, best, random, cost, heat, moves)
        ranks, cooled = state.rank[:, 0].copy(), cooled + step
        if cooled > 1 - 1e-9 or budget.spent() or (walk.stop_on_fit and best.value[1]):
            break
        if not budget.repeatable:
            used = budget.fraction_used(0)
            step = max(moves / schedule.moves, (1 - cooled) * (used - began) / max(1 - used, 1e-9))
    sites = np.sort(best.site_in_slot[best.site_in_slot >= 0])
    return Layout(sites, best.ranks if walk.free_assignment else None), int(move.tally[STAMP])


@lean_kernel
def _stage(
    geography: Geography,
    rules: Rules,
    walk: Walk,
    state: Catchments,
    roster: Roster,
    move: Move,
    best: Best,
    random: Stream,
    cost: float,
    heat: tuple[float, float],
    moves: int,
) -> None:
    (temperature, cooling), stranded = heat, 0
    for zone in range(len(state.slot)):
        stranded += state.slot[zone, 0] < 0
    open_count, spare = _survey(rules, walk, state, roster, best, cost, stranded)
    zone = anchor = far = 0
    largest_saving = 10 * temperature
    for step in range(moves):
        if walk.stop_on_fit and best.value[1]:
            return
        temperature *= cooling
        if step % FAR_MOVES == 0:
            far = _far_slot(walk, state, random)
        if step % BURST_MOVES == 0 or len(walk.focus) < ZONES_IN_CACHE:
            zone = walk.focus[below(random, len(walk.focus))]
            anchor = geography.site[geography.starts[zone]]
        else:
            zone = _zone_near(geography, random, anchor)
        if stranded and uniform(random) < 0.2:
            zone = _next_stranded(state, zone)
        closing = site = opening = -1
        if walk.free_assignment and uniform(random) < 0.9:
            begin(move)
            travel = _shift_zones(geography, state, move, random, zone)
        else:
            closing, site = _choose_sites(geography, state, random, zone, far, open_count)
            if closing < 0 and site < 0:
                continue
            opening = spare if site >= 0 else -1
            inherit = walk.free_assignment and closing >= 0 and uniform(random) < 0.7
            begin(move)
            travel = swap_sites(geography, state, move, closing, site, opening, inherit)
            if travel == 0 and closing >= 0 and site >= 0:  # Two sites at one address.
                continue
        allowed = temperature * exponential(random) - walk.travel_weight * travel
        swap = closing >= 0 and site >= 0
        # Most swaps lose more in travel than any swap has lately saved in waiting.
        if travel == math.inf or (swap and -allowed > largest_saving and step % SAMPLE_EVERY):
            continue
        add_up_loads(geography, state, move)
        least = least_wait_change(rules, roster, move, closing)
        if swap:
            largest_saving = max(largest_saving * 0.9995, -least)
        if least > allowed:
            continue
        waiting = restaff(rules, roster, move)
        if waiting > allowed:
            restaff(rules, roster, move)
            continue
        cost += walk.travel_weight * travel + waiting
        stranded += commit(geography, state, move, closing, site, opening)
        open_count, spare = _survey(rules, walk, state, roster, best, cost, stranded)


@inlined
def _next_stranded(state: Catchments, zone: int) -> int:
    while state.slot[zone, 0] >= 0:
        zone = (zone + 1) % len(state.slot)
    return zone


@inlined
def _closed_site_near(geography: Geography, state: Catchments, random: Stream, zone: int) -> int:
    start, length = geography.starts[zone], geography.starts[zone + 1] - geography.starts[zone]
    depth = min(length, max(state.rank[zone, 0], state.rank[zone, 1]) + 2)
    if uniform(random) < 0.05:
        depth = length
    if depth == 0:
        return -1
    site = geography.site[start + below(random, depth)]
    return site if state.slot_of_site[site] < 0 else -1


@inlined
def _zone_near(geography: Geography, random: Stream, site: int) -> int:
    """Return one of the zones that rank the site highest, about four catchments' worth."""
    first, enough = geography.site_starts[site], 4 * len(geography.vehicles) // geography.max_sites
    count = min(geography.site_starts[site + 1] - first, enough + 1)
    return geography.zone_of_pair[first + below(random, count)]


@inlined
def _far_slot(walk: Walk, state: Catchments, random: Stream) -> int:
    """Return a slot whose site may move anywhere. Small sites are as likely as large ones."""
    if len(walk.focus) == len(state.slot):
        return below(random, len(state.site_in_slot))
    return state.slot[walk.focus[below(random, len(walk.focus))], below(random, 2)]


@inlined
def _choose_sites(
    geography: Geography, state: Catchments, random: Stream, zone: int, far: int, open_count: int
) -> tuple[int, int]:
    """Return a slot to close and a site to open; either or both may be -1."""
    kind, closing = uniform(random), state.slot[zone, 0] + 0
    if kind < 0.2 or closing < 0:
        closing = far
    elif kind < 0.3:
        closing = state.slot[zone, 1]
    if closing >= 0:
        old = state.site_in_slot[closing]
        closing = -1 if old < 0 or geography.required[old] else closing
    if kind < 0.03:
        return (closing if open_count > 1 else -1), -1
    site = _closed_site_near(geography, state, random, zone)
    if open_count < geography.max_sites and (kind < 0.08 or closing < 0):
        return -1, site
    return (closing, site) if closing >= 0 and site >= 0 else (-1, -1)


@inlined
def _shift_zones(
    geography: Geography, state: Catchments, move: Move, random: Stream, zone: int
) -> float:
    """Send a zone to another open site, which may pass one of its own on; infinity if none can."""
    start, length = geography.starts[zone], geography.starts[zone + 1] - geography.starts[zone]
    rank = state.rank[zone, 1] + 0
    while rank < length and uniform(random) < 0.25:
        rank += 1
        while rank < length and state.slot_of_site[geography.site[start + rank]] < 0:
            rank += 1
    if rank >= length or rank == state.rank[zone, 0]:
        return math.inf
    site = geography.site[start + rank]
    slot = state.slot_of_site[site]
    travel = redirect(geography, state, move, zone, rank, slot, geography.minutes[start + rank])
    if uniform(random) < 0.4:
        return travel
    anywhere = uniform(random) < 0.3
    for _ in range(12):
        other = _zone_near(geography, random, site)
        onward = state.slot[other, 1]
        if state.slot[other, 0] == slot and onward >= 0:  # noqa: SIM102
            if anywhere or onward == state.slot[zone, 0]:
                rank, minutes = state.rank[other, 1], state.minutes[other, 1]
                return travel + redirect(geography, state, move, other, rank, onward, minutes)
    return travel


@inner
def _survey(
    rules: Rules,
    walk: Walk,
    state: Catchments,
    roster: Roster,
    best: Best,
    cost: float,
    stranded: int,
) -> tuple[int, int]:
    """Keep the state if it is the best so far; return the number of sites and an empty slot."""
    open_count = spare = 0
    for slot in range(len(state.site_in_slot)):
        if state.site_in_slot[slot] >= 0:
            open_count += 1
        else:
            spare = slot
    if best.value[1] and cost >= best.value[0]:
        return open_count, spare
    fits = stranded == 0
    for station in range(roster.load.shape[0]):
        for slot in range(roster.load.shape[1]):
            servers = roster.servers[station, slot]
            if servers and overloaded(rules, station, roster.load[station, slot], servers):
                fits = False
    if fits or (not best.value[1] and cost < best.value[0]):
        best.value[0], best.value[1] = cost, fits
        for slot in range(len(state.site_in_slot)):
            best.site_in_slot[slot] = state.site_in_slot[slot]
        if walk.free_assignment:
            for zone in range(len(best.ranks)):
                best.ranks[zone] = state.rank[zone, 0]
    return open_count, spare
