"""Anneals sites and assignments together, under capacities and backup coverage.

A move may swap one site for another. It then takes some zones away from a few neighbouring sites
and puts each back where it costs least. A site may be overloaded at a price, which rises and falls
to keep the search near the edge of what fits; only layouts that fit are kept as the best.
"""

import math
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.compiled import inner, lean_kernel
from surgeplan_common.randomness import Stream, below, uniform
from surgeplan_milp.median.problem import Pairs, Scalar
from surgeplan_milp.siting.task import Layout, Task

# Places in `State.counts` and in `State.dials`.
LIFTED, OVERLOADED, WORK = 0, 1, 2
PRICE, COST, OVERLOAD = 0, 1, 2
# What a site that opens or closes does to the zones around it.
UNDO, ATTRACT, INHERIT = 0, 1, 2
ROUNDING = 1e-7
BLINK = 0.02  # The chance that a zone passes over a site.
MOVES_PER_REPRICING = 128
MOST_RIVALS = 4  # Of sites with room, how many a zone compares when all cost the same.


class State(NamedTuple):
    # Per zone.
    demand: Floats
    entry: Indices  # -1 if it is not served.
    lacking: Indices  # Open sites that it still needs within reach.
    was: Indices  # Its entry before this move, or -2 if the move has not lifted it.
    lifted: Indices
    rank: Floats  # The order in which the lifted zones go back.
    # Per site.
    capacity: Floats
    load: Floats
    is_open: Flags
    required: Flags
    counts: Counts
    dials: Floats


class Annealer:
    """One search's current layout, price of overload and random numbers."""

    def __init__(self, task: Task, start: Layout, random: Stream) -> None:
        self._task, self._random = task, random
        median = task.median
        entry = median.entries(start.is_open)
        # What one zone is typically worth: its trip, or else its going unserved.
        self._unit = float(median.pairs.cost[entry[entry >= 0]].sum()) / len(entry)
        if median.optional.any() or self._unit == 0:
            self._unit = max(self._unit, 0.3 * float(median.pairs.outside.mean())) or 1.0
        self._balancing = task.capacitated and not median.pairs.cost.any()
        self._fair_price = self._unit / (float(task.demand.mean()) or 1.0)
        self._price = 3 * self._fair_price
        self.restart(start)

    def restart(self, layout: Layout) -> None:
        self._is_open, self._entry = layout.is_open.copy(), self._task.entries(layout)

    def advance(self, work: float, first_heat: float, last_heat: float) -> Layout | None:
        """Return the best layout that fits. Heat is a share of what one zone is worth."""
        task, zones, sites = self._task, len(self._entry), len(self._is_open)
        state = State(
            task.demand,
            self._entry,
            task.cover_count - task.reach(self._is_open),
            np.full(zones, -2, np.int32),
            np.zeros(zones, np.int32),
            np.zeros(zones),
            task.capacity,
            np.zeros(sites),
            self._is_open,
            task.median.required,
            np.zeros(3, np.int64),
            np.array([self._price, 0, 0]),
        )
        best_open, best_entry = np.zeros(sites, np.bool_), np.zeros(zones, np.int32)
        per_site = zones / max(1, int(self._is_open.sum()))
        swap_share = min(0.3, 4 / per_site) if task.capacitated else 1.0
        found = _anneal(
            task.median.pairs,
            state,
            best_open,
            best_entry,
            int(work),
            first_heat * self._unit,
            last_heat * self._unit,
            self._fair_price,
            swap_share,
            min(1.0, 5 / per_site) if task.capacitated else 0.0,
            max(
                1.0, (0.04 if task.capacitated else 0.15) * per_site
            ),  # A site stands for many zones.
            self._balancing,
            self._random,
        )
        self._price = float(state.dials[PRICE])
        return task.layout(best_open, best_entry) if found else None


@inner
def _send(pairs: Pairs, state: State, zone: Scalar, entry: Scalar) -> None:
    """Give a zone another entry, or -1, and keep the totals."""
    for sign in range(-1, 2, 2):
        used = np.int64(state.entry[zone]) if sign < 0 else entry
        if used < 0:
            state.dials[COST] += sign * pairs.outside[zone]
            continue
        site = pairs.site[used]
        before = state.load[site] - state.capacity[site]
        state.load[site] += sign * state.demand[zone]
        after = state.load[site] - state.capacity[site]
        state.dials[COST] += sign * pairs.cost[used]
        state.dials[OVERLOAD] += (after if after > 0 else 0.0) - (before if before > 0 else 0.0)
        state.counts[OVERLOADED] += np.int64(after > ROUNDING) - np.int64(before > ROUNDING)
    state.entry[zone] = entry


@inner
def _lift(pairs: Pairs, state: State, zone: Scalar) -> None:
    if state.was[zone] == -2:
        state.was[zone] = state.entry[zone]
        state.lifted[state.counts[LIFTED]] = zone
        state.counts[LIFTED] += 1
        _send(pairs, state, zone, np.int64(-1))


@inner
def _toggle(pairs: Pairs, state: State, site: Scalar, manner: Scalar) -> None:
    """Open or close a site, and lift the zones that would now go elsewhere."""
    opening = not state.is_open[site]
    state.is_open[site] = opening
    for place in range(pairs.site_starts[site], pairs.site_starts[site + 1]):
        zone, entry = np.int64(pairs.site_zone[place]), pairs.site_entry[place]
        state.lacking[zone] += -1 if opening else 1
        used = state.entry[zone]
        if opening:
            moves = state.lacking[zone] <= 0 and (used < 0 or entry < used)
        else:
            moves = used == entry or (used >= 0 and state.lacking[zone] > 0)
        if opening and manner == INHERIT:
            if state.was[zone] >= 0 and state.lacking[zone] <= 0:
                _send(pairs, state, zone, np.int64(entry))
        elif moves and manner != UNDO:
            _lift(pairs, state, zone)
    state.counts[WORK] += 2 * (pairs.site_starts[site + 1] - pairs.site_starts[site])


@inner
def _choose_swap(pairs: Pairs, state: State, zone: Scalar, random: Stream) -> tuple[Scalar, Scalar]:
    """Return a site near the zone to open, and one to close: mostly its own, sometimes any."""
    start, end, used = pairs.starts[zone], pairs.starts[zone + 1], state.entry[zone]
    reach: Scalar = end if used < 0 or used + 4 > end or uniform(random) < 0.03 else used + 4
    opening = np.int64(pairs.site[start + below(random, reach - start)])
    if used >= 0 and uniform(random) < 0.85:
        return opening, np.int64(pairs.site[used])
    sites, rivals = len(state.load), 1 + below(random, 4)
    closing = each = below(random, sites)
    for _ in range(sites):  # The least loaded of a few.
        if state.is_open[each] and not state.required[each]:
            movable = state.is_open[closing] and not state.required[closing]
            closing = closing if movable and state.load[closing] < state.load[each] else each
            rivals -= 1
            if rivals == 0:
                break
        each = each + 1 if each + 1 < sites else 0
    return opening, closing


@inner
def _put_back(pairs: Pairs, state: State, balancing: bool, random: Stream) -> None:
    lifted, rank, count, order = state.lifted, state.rank, state.counts[LIFTED], uniform(random)
    for place in range(count):
        zone = lifted[place]
        rank[zone] = 0.5 + uniform(random)
        if order < 0.4:
            rank[zone] *= state.demand[zone]
        elif order < 0.6:
            rank[zone] *= pairs.outside[zone] / (state.demand[zone] + ROUNDING)
    gap = count
    while gap > 1:  # Shell sort, highest rank first.
        gap = gap // 3 + 1
        for place in range(gap, count):
            zone, hole = lifted[place], place
            while hole >= gap and rank[lifted[hole - gap]] < rank[zone]:
                lifted[hole] = lifted[hole - gap]
                hole -= gap
            lifted[hole] = zone
    work = 60 * count
    for place in range(count):
        zone = lifted[place]
        if state.entry[zone] >= 0:
            continue
        best, least, rivals = -1, pairs.outside[zone] * (1 + 1e-12) + 1e-300, 0
        for entry in range(pairs.starts[zone], pairs.starts[zone + 1]):
            work += 1
            if pairs.cost[entry] >= least or state.lacking[zone] > 0 or rivals == MOST_RIVALS:
                break
            site = pairs.site[entry]
            if state.is_open[site]:
                excess = state.load[site] + state.demand[zone] - state.capacity[site]
                excess = excess if excess < state.demand[zone] else state.demand[zone]
                cost = pairs.cost[entry] + (state.dials[PRICE] * excess if excess > ROUNDING else 0)
                if balancing:  # Spreading the load carries spare room to where it is short.
                    cost += (
                        1e-6 * pairs.outside[zone] * state.load[site] / (state.capacity[site] + 1)
                    )
                    rivals += excess <= ROUNDING
                if cost < least and (count > 60 or uniform(random) >= BLINK):
                    best, least = entry, cost
        _send(pairs, state, np.int64(zone), best)
    state.counts[WORK] += work


@lean_kernel
def _anneal(
    pairs: Pairs,
    state: State,
    best_open: Flags,
    best_entry: Indices,
    work: int,
    first_heat: float,
    last_heat: float,
    fair_price: float,
    swap_share: float,
    lift_share: float,
    swap_heat: float,
    balancing: bool,
    random: Stream,
) -> bool:
    counts, dials, zones = state.counts, state.dials, len(state.entry)
    each: Scalar
    entry: Scalar
    for each in range(zones):
        entry = np.int64(state.entry[each])
        state.entry[each] = -1
        _send(pairs, state, each, entry)
    dials[COST] = 0.0
    best, moves, fitting, heat = np.inf, 0, 0, first_heat
    while True:
        if counts[OVERLOADED] == 0:
            fitting += 1
            if dials[COST] < best - 1e-7 * last_heat:
                best = dials[COST]
                for each in range(zones):
                    best_entry[each] = state.entry[each]
                for each in range(len(best_open)):
                    best_open[each] = state.is_open[each]
                counts[WORK] += zones // 8
        if counts[WORK] >= work:
            return best < np.inf
        moves += 1
        if moves % MOVES_PER_REPRICING == 0:
            price = dials[PRICE] * (1.08 if fitting < 0.25 * MOVES_PER_REPRICING else 0.95)
            if 0.01 * fair_price < price < 1e9 * fair_price:
                dials[PRICE] = price
            heat, fitting = first_heat * math.pow(last_heat / first_heat, counts[WORK] / work), 0
        counts[WORK] += 50
        zone = below(random, zones)
        for _ in range(below(random, 2) * 8):  # Half the time, look for a zone in trouble.
            used = state.entry[zone]
            if used < 0 or state.load[pairs.site[used]] > state.capacity[pairs.site[used]]:
                break
            zone = below(random, zones)
        if pairs.starts[zone] == pairs.starts[zone + 1]:
            continue
        cost, overload, opening, closing = dials[COST], dials[OVERLOAD], -1, -1
        if uniform(random) < swap_share:
            opening, closing = _choose_swap(pairs, state, zone, random)
            if state.is_open[opening] or state.required[closing] or not state.is_open[closing]:
                opening = -1
            else:
                # Where room is tight, a site can often move only if its zones all go along.
                own = state.entry[zone] >= 0 and pairs.site[state.entry[zone]] == closing
                along = own and lift_share > 0 and uniform(random) < 0.5
                manner = np.int64(INHERIT if along else ATTRACT)
                _toggle(pairs, state, closing, manner)
                _toggle(pairs, state, opening, manner)
        _lift(pairs, state, zone)
        sites_left = below(random, 3) + (0 if opening >= 0 else 2) if lift_share else 0
        share = lift_share * (0.2 + uniform(random))
        for entry in range(pairs.starts[zone], pairs.starts[zone + 1]):
            site = pairs.site[entry]
            if sites_left == 0:
                break
            if state.is_open[site] and uniform(random) < 0.85:
                sites_left -= 1
                for place in range(pairs.site_starts[site], pairs.site_starts[site + 1]):
                    used = state.entry[pairs.site_zone[place]]
                    if (used == pairs.site_entry[place] or used < 0) and uniform(random) < share:
                        _lift(pairs, state, np.int64(pairs.site_zone[place]))
                counts[WORK] += 2 * (pairs.site_starts[site + 1] - pairs.site_starts[site])
        _put_back(pairs, state, balancing, random)
        change = dials[COST] - cost + dials[PRICE] * (dials[OVERLOAD] - overload)
        refused = change > -heat * (swap_heat if opening >= 0 else 1) * math.log(
            1 - uniform(random)
        )
        if refused and opening >= 0:
            _toggle(pairs, state, opening, np.int64(UNDO))
            _toggle(pairs, state, closing, np.int64(UNDO))
        for place in range(counts[LIFTED]):
            each = np.int64(state.lifted[place])
            if refused and state.entry[each] != state.was[each]:
                _send(pairs, state, each, np.int64(state.was[each]))
            state.was[each] = -2
        counts[LIFTED] = 0
        if refused:
            dials[COST], dials[OVERLOAD] = cost, overload  # Without the rounding errors.
