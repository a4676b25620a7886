"""Looks for sites that put every zone within reach of enough of them, whatever the capacities.

Each step opens the best site for one zone that is short, and closes the site that is least missed.
Zones that stay short grow heavier, which drives the search off the plateaus of covering problems.
"""

from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Indices
from surgeplan_common.compiled import inner, lean_kernel
from surgeplan_common.randomness import Stream, below
from surgeplan_milp.median.problem import Pairs, Scalar
from surgeplan_milp.siting.task import Task

# Places in `State.counts`.
SHORT, MOVABLE, WORK = 0, 1, 2


class State(NamedTuple):
    # Per zone.
    lacking: Indices  # Open sites still needed; below 0 if it has some to spare.
    weight: Counts
    short: Indices  # The zones that lack any.
    place: Indices  # Its place among those.
    # Per site.
    is_open: Flags
    score: Counts  # The weight that opening it would help, or that closing it would hurt.
    moved_at: Counts
    movable: Indices  # The open sites that are not required.
    counts: Counts


def find_cover(task: Task, start: Flags, work: float, random: Stream) -> tuple[Flags, bool]:
    """Return the last sites tried, and whether they reach every zone. If so, none is spare."""
    median, pairs = task.median, task.median.pairs
    zones, sites = len(task.demand), len(start)
    if (np.diff(pairs.starts) < task.cover_count).any():
        return start, False
    state = State(
        np.full(zones, task.cover_count, np.int32),
        np.ones(zones, np.int64),
        np.arange(zones, dtype=np.int32),
        np.arange(zones, dtype=np.int32),
        np.zeros(sites, np.bool_),
        np.diff(pairs.site_starts),
        np.zeros(sites, np.int64),
        np.zeros(sites, np.int32),
        np.array([zones, 0, 0], np.int64),
    )
    room = median.max_sites - int(median.required.sum())
    _search(pairs, state, start, median.required, room, int(work), random)
    return state.is_open, bool(state.counts[SHORT] == 0)


@inner
def _toggle(pairs: Pairs, state: State, moved: Scalar) -> None:
    opening, counts = not state.is_open[moved], state.counts
    score = state.score[moved]  # What opening gains is what closing again would lose.
    for place in range(pairs.site_starts[moved], pairs.site_starts[moved + 1]):
        zone = pairs.site_zone[place]
        # The higher of the zone's lack before and after.
        lack = state.lacking[zone] + (not opening)
        state.lacking[zone] = lack - opening
        if lack == 1 and opening:
            counts[SHORT] -= 1
            last = state.short[counts[SHORT]]
            state.short[state.place[zone]], state.place[last] = last, state.place[zone]
        elif lack == 1:
            state.short[counts[SHORT]], state.place[zone] = zone, counts[SHORT]
            counts[SHORT] += 1
        if lack == 1 or lack == 0:
            change, whose = -state.weight[zone] if opening else state.weight[zone], lack == 0
            for entry in range(np.uint64(pairs.starts[zone]), np.uint64(pairs.starts[zone + 1])):
                other = np.uint32(pairs.site[entry])
                state.score[other] += change * (state.is_open[other] == whose)
            counts[WORK] += pairs.starts[zone + 1] - pairs.starts[zone]
    counts[WORK] += 20 + 2 * (pairs.site_starts[moved + 1] - pairs.site_starts[moved])
    state.is_open[moved], state.score[moved] = opening, score


@lean_kernel
def _search(
    pairs: Pairs, state: State, start: Flags, required: Flags, room: int, work: int, random: Stream
) -> None:
    counts, score, moved_at = state.counts, state.score, state.moved_at
    for each in range(len(start)):
        if start[each] or required[each]:
            _toggle(pairs, state, each)
            state.movable[counts[MOVABLE]] = each
            counts[MOVABLE] += not required[each]
    step, work = 2, work + counts[WORK]
    while True:
        step += 1
        while counts[MOVABLE] > room or (counts[MOVABLE] and not counts[SHORT]):
            weakest, least = 0, np.inf
            for place in range(counts[MOVABLE]):
                each = state.movable[place]
                # The site just opened stays, and of equals the one longest open goes.
                missed = score[each] + moved_at[each] / step + 1e15 * (moved_at[each] == step - 1)
                if missed < least:
                    weakest, least = place, missed
            counts[WORK] += 2 * counts[MOVABLE]
            closing = np.int64(state.movable[weakest])
            if counts[MOVABLE] <= room and score[closing] > 0:
                break
            _toggle(pairs, state, closing)
            counts[MOVABLE] -= 1
            state.movable[weakest], moved_at[closing] = state.movable[counts[MOVABLE]], step
        if not counts[SHORT] or (counts[MOVABLE] == room and (counts[WORK] > work or not room)):
            return
        for place in range(counts[SHORT] if counts[MOVABLE] == room else 0):
            zone = state.short[place]
            state.weight[zone] += 1
            for entry in range(np.uint64(pairs.starts[zone]), np.uint64(pairs.starts[zone + 1])):
                score[np.uint32(pairs.site[entry])] += 1
            counts[WORK] += pairs.starts[zone + 1] - pairs.starts[zone]
        zone = state.short[below(random, counts[SHORT])]
        opening: Scalar = -1
        most = -np.inf
        for entry in range(pairs.starts[zone], pairs.starts[zone + 1]):
            each = pairs.site[entry]
            merit = score[each] - moved_at[each] / step - 1e15 * (moved_at[each] == step)
            if merit > most and not state.is_open[each]:
                opening, most = each, merit
        _toggle(pairs, state, opening)
        state.movable[counts[MOVABLE]], moved_at[opening] = opening, step
        counts[MOVABLE] += 1
