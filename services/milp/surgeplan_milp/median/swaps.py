"""Swap search with local perturbation.

Each zone keeps its two cheapest open entries. From them follow what opening a site would gain and
what closing one would lose, so a swap touches only the zones around its two sites, and the descent
looks again only at the open sites whose zones changed.
"""

from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.compiled import inner, lean_kernel
from surgeplan_common.randomness import Stream, below, uniform
from surgeplan_milp.median.problem import Median, Pairs, Scalar

# Places in `State.counts`.
QUEUED, CHANGED, WORK = 0, 1, 2
FAR_SHARE = 0.35  # Of perturbations, those that move a site to another part of the map.


class State(NamedTuple):
    # Per zone: its two cheapest open entries, or the end of its list, and their costs.
    first: Counts
    second: Counts
    near: Floats
    far: Floats
    # Per site.
    is_open: Flags
    kept: Flags  # Open in the last plan accepted.
    required: Flags
    gain: Floats
    loss: Floats
    extra: Floats  # Scratch: the part of a loss that opening this site would avoid.
    marks: Flags  # Two rows: in the queue, and among the changed.
    stacks: Indices  # Three rows: the queue, the changed sites, and scratch.
    counts: Counts


class Chain:
    """One search's current plan and random numbers."""

    def __init__(self, median: Median, random: Stream) -> None:
        self._median, self._random = median, random
        self.is_open = median.required

    def advance(self, work: float, temperature: float, start: Flags | None = None) -> Flags:
        """Fill up and descend from `start`, perturb for so much work, and return the best plan."""
        median, pairs = self._median, self._median.pairs
        sites, ends = len(median.required), pairs.starts[1:]
        wanted = self.is_open if start is None else start
        # Built afresh each time, so that rounding errors cannot pile up in the gains.
        state = State(
            ends.copy(),
            ends.copy(),
            pairs.outside.copy(),
            pairs.outside.copy(),
            wanted.copy(),
            wanted.copy(),
            median.required,
            np.zeros(sites),
            np.zeros(sites),
            np.zeros(sites),
            np.zeros((2, sites), np.bool_),
            np.zeros((3, sites), np.int32),
            np.zeros(3, np.int64),
        )
        best, room = wanted.copy(), min(median.max_sites, sites) - int(wanted.sum())
        tolerance = 1e-11 * float(pairs.outside.max(initial=0))
        _search(pairs, state, best, room, int(work), temperature, tolerance, self._random)
        self.is_open = state.is_open
        return best


@inner
def _toggle(pairs: Pairs, state: State, moved: Scalar) -> float:
    """Open a closed site or close an open one, and return the change in cost."""
    site, cost, counts = pairs.site, pairs.cost, state.counts
    opening = not state.is_open[moved]
    state.is_open[moved] = opening
    if not state.marks[1, moved]:
        state.marks[1, moved] = True
        state.stacks[1, counts[CHANGED]] = moved
        counts[CHANGED] += 1
    change, work = 0.0, 20 + (pairs.site_starts[moved + 1] - pairs.site_starts[moved]) // 2
    for place in range(pairs.site_starts[moved], pairs.site_starts[moved + 1]):
        zone, entry = pairs.site_zone[place], np.int64(pairs.site_entry[place])
        if entry > state.second[zone]:
            continue
        start, end = pairs.starts[zone], pairs.starts[zone + 1]
        was_first, was_near = state.first[zone], state.near[zone]
        first, second = was_first, entry
        if was_first < end:
            state.loss[site[was_first]] -= state.far[zone] - was_near
        if not opening:
            second = state.second[zone]
            if entry == first:
                first = second
            second += second < end
            while second < end and not state.is_open[site[second]]:
                second += 1
            work += second - state.second[zone]
        elif entry < first:
            first, second = entry, was_first
        near = cost[first] if first < end else pairs.outside[zone]
        far = cost[second] if second < end else pairs.outside[zone]
        state.first[zone], state.second[zone] = first, second
        state.near[zone], state.far[zone] = near, far
        work += 15
        if near != was_near:
            change += near - was_near
            stop = was_first if opening else first
            for other in range(np.uint64(start), np.uint64(stop)):
                floor = cost[other]
                state.gain[np.uint32(site[other])] += (near if near > floor else floor) - (
                    was_near if was_near > floor else floor
                )
            work += stop - start
        if first < end:
            serving = site[first]
            state.loss[serving] += far - near
            if not state.marks[0, serving]:
                state.marks[0, serving] = True
                state.stacks[0, counts[QUEUED]] = serving
                counts[QUEUED] += 1
    counts[WORK] += work
    return change


@inner
def _descend(pairs: Pairs, state: State, tolerance: float, most_work: int) -> float:
    """Swap each queued site for its best neighbour while that pays. Return the change in cost."""
    site, extra, counts, change = pairs.site, state.extra, state.counts, 0.0
    while counts[QUEUED]:
        counts[QUEUED] -= 1
        closing = np.int64(state.stacks[0, counts[QUEUED]])
        state.marks[0, closing] = False
        if not state.is_open[closing] or state.required[closing] or counts[WORK] > most_work:
            continue
        touched, work = 0, (pairs.site_starts[closing + 1] - pairs.site_starts[closing]) // 2
        for place in range(pairs.site_starts[closing], pairs.site_starts[closing + 1]):
            zone = pairs.site_zone[place]
            if pairs.site_entry[place] != state.first[zone]:
                continue
            near, far = state.near[zone], state.far[zone]
            if far <= near:
                continue
            work += 10 + state.second[zone] - pairs.starts[zone]
            for entry in range(np.uint64(pairs.starts[zone]), np.uint64(state.second[zone])):
                other, cost = np.uint32(site[entry]), pairs.cost[entry]
                if cost >= far:
                    break
                if extra[other] == 0:
                    state.stacks[2, touched] = other
                    touched += 1
                extra[other] += far - (cost if cost > near else near)
        opening: Scalar = -1
        best = state.loss[closing] + tolerance
        for place in range(touched):
            candidate = state.stacks[2, place]
            profit = state.gain[candidate] + extra[candidate]
            extra[candidate] = 0
            if profit > best and not state.is_open[candidate]:
                opening, best = candidate, profit
        counts[WORK] += work + 2 * touched
        if opening >= 0:
            change += _toggle(pairs, state, opening) + _toggle(pairs, state, closing)
    return change


@inner
def _pick(state: State, random: Stream, among_open: Scalar, rivals: Scalar) -> Scalar:
    """Return the most promising of a few sites that may be closed, or opened; -1 if none may."""
    sites, chosen, best = len(state.gain), -1, -np.inf
    candidate = below(random, sites)
    for _ in range(sites):
        candidate = candidate + 1 if candidate + 1 < sites else 0
        if state.is_open[candidate] == among_open and not state.required[candidate]:
            merit = -state.loss[candidate] if among_open else state.gain[candidate]
            if merit > best:
                chosen, best = candidate, merit
            rivals -= 1
            if rivals == 0:
                break
            if rivals < 0:
                continue  # Every site is a rival, so go through them in order.
            candidate = below(random, sites)
    return chosen


@inner
def _perturb(pairs: Pairs, state: State, random: Stream) -> float:
    """Move one site far, or a few neighbouring sites a little. Return the change in cost."""
    change = 0.0
    zone: Scalar = below(random, len(state.near))
    far = uniform(random) < FAR_SHARE
    for _ in range(1 if far else 1 + below(random, 3)):
        start, first, second = pairs.starts[zone], state.first[zone], state.second[zone]
        if far or first == pairs.starts[zone + 1]:
            opening: Scalar = _pick(state, random, np.bool_(False), 1 + below(random, 12))
            closing = _pick(state, random, np.bool_(True), 1 + below(random, 6))
        else:
            reach: Scalar = (
                second + 2 if second + 2 < pairs.starts[zone + 1] else pairs.starts[zone + 1]
            )
            opening = np.int64(pairs.site[start + below(random, reach - start)])
            closing = np.int64(pairs.site[first])
        if opening < 0 or closing < 0 or state.is_open[opening] or state.required[closing]:
            continue
        change += _toggle(pairs, state, opening) + _toggle(pairs, state, closing)
        begin: Scalar = pairs.site_starts[opening]
        listed: Scalar = pairs.site_starts[opening + 1] - begin
        for _ in range(30 if listed else 0):
            place = begin + below(random, listed)
            zone = pairs.site_zone[place]
            if pairs.site_entry[place] == state.second[zone]:
                break
    return change


@lean_kernel
def _search(
    pairs: Pairs,
    state: State,
    best: Flags,
    room: int,
    work: int,
    temperature: float,
    tolerance: float,
    random: Stream,
) -> None:
    site, counts, sites, every = pairs.site, state.counts, len(best), np.int64(-1)
    for zone in range(len(state.near)):
        end = pairs.starts[zone + 1]
        for entry in range(pairs.starts[zone], end):
            if state.is_open[site[entry]]:
                if state.first[zone] < end:
                    state.second[zone], state.far[zone] = entry, pairs.cost[entry]
                    break
                state.first[zone], state.near[zone] = entry, pairs.cost[entry]
        for entry in range(pairs.starts[zone], state.first[zone]):
            state.gain[site[entry]] += state.near[zone] - pairs.cost[entry]
        if state.first[zone] < end:
            state.loss[site[state.first[zone]]] += state.far[zone] - state.near[zone]
    for each in range(sites):
        state.marks[0, each], state.stacks[0, each] = True, each
    counts[QUEUED] = sites
    for _ in range(room):
        _toggle(pairs, state, _pick(state, random, np.bool_(False), every))
    most_work = counts[WORK] + work + 300_000_000  # So that even a first descent ends soon.
    while counts[WORK] < most_work:
        _descend(pairs, state, tolerance, most_work)
        opening = _pick(state, random, np.bool_(False), every)
        closing = _pick(state, random, np.bool_(True), every)
        counts[WORK] += 2 * sites
        if opening < 0 or closing < 0 or state.gain[opening] <= state.loss[closing] + tolerance:
            break
        _toggle(pairs, state, opening)
        _toggle(pairs, state, closing)

    above_best, change = np.inf, -np.inf  # The first pass accepts the descent's plan.
    while True:
        accepted = change <= tolerance + temperature * uniform(random)
        for undoing in range(2):  # Reopening comes first, which keeps the walks short.
            for place in range(counts[CHANGED]):
                moved = np.int64(state.stacks[1, place])
                if accepted:
                    state.kept[moved] = state.is_open[moved]
                elif state.kept[moved] != state.is_open[moved] == (undoing == 1):
                    _toggle(pairs, state, moved)
        for row in range(2):
            for place in range(counts[row]):
                state.marks[row, state.stacks[row, place]] = False
            counts[row] = 0
        if accepted:
            above_best += change
            if not above_best >= -tolerance:  # Also true of the first pass's NaN.
                above_best = 0.0
                for each in range(sites):
                    best[each] = state.is_open[each]
        counts[WORK] += 200
        if counts[WORK] >= work or len(state.near) == 0:
            return
        change = _perturb(pairs, state, random)
        change += _descend(pairs, state, tolerance, most_work)
