"""Draws calls, and plays them against a deployment."""

import math

import numpy as np
from numpy.typing import NDArray

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.compiled import inlined, kernel, lean_kernel
from surgeplan_common.randomness import Stream, below, exponential, normal, uniform

Times = NDArray[np.float32]
EXPONENTIAL = -1.0
WORD = 64


@lean_kernel
def draw_calls(
    load_below: Floats,
    guide: Indices,
    rates: Floats,
    hour: float,
    sigma: float,
    random: Stream,
    gap: Times,
    service: Times,
    zone: Indices,
) -> None:
    """Fill in each call's time since the last, service time and zone.

    `guide` has the zone at each equal step of the cumulative `load_below`.
    """
    load, cycle = load_below[-1], len(rates)
    # The run starts where a random call would fall, so it need not last whole cycles.
    at, left = 0, uniform(random) * cycle
    while at < cycle - 1 and left >= rates[at]:
        left -= rates[at]
        at += 1
    left *= load * hour  # The calls expected in the rest of this hour.
    for call in range(len(gap)):
        needed, time = exponential(random), 0.0
        if cycle > 1:
            whole = math.floor(needed / (load * hour * cycle))
            needed, time = needed - whole * load * hour * cycle, whole * hour * cycle
            while needed >= left:
                needed, time = needed - left, time + (left / (load * rates[at]) if left else 0)
                at = (at + 1) % cycle
                left = load * rates[at] * hour
                time += 0 if left else hour
            left -= needed
        gap[call] = time + needed / (load * rates[at])
        if sigma == EXPONENTIAL:
            service[call] = exponential(random)
        else:
            service[call] = math.exp(sigma * (normal(random) - sigma / 2))
        pick = uniform(random)
        found = guide[int(pick * len(guide))]
        while load_below[found] <= pick * load and found < len(load_below) - 1:
            found += 1
        zone[call] = found


@kernel
def staffed_lists(
    starts: Counts, site: Indices, cost: Floats, place: Indices
) -> tuple[Counts, Indices, Indices]:
    """Keep the stations that have a place, renumbered by it, and mark where each tie ends."""
    kept_starts = np.empty(len(starts), np.int64)
    kept, tie_end = np.empty(len(site), np.int32), np.empty(len(site), np.int32)
    count = kept_starts[0] = 0
    for zone in range(len(starts) - 1):
        tie_start, tie_cost = count, -1.0
        for entry in range(starts[zone], starts[zone + 1]):
            if place[site[entry]] >= 0:
                if cost[entry] > tie_cost * (1 + 1e-10):
                    tie_start, tie_cost = count, cost[entry]
                kept[count], tie_end[count] = place[site[entry]], count + 1
                count += 1
                tie_end[tie_start] = count
        kept_starts[zone + 1] = count
    return kept_starts, kept, tie_end


@kernel
def play(
    gap: Times,
    service: Times,
    zone: Indices,
    warm_up: int,
    stride: int,
    starts: Counts,
    station: Indices,
    tie_end: Indices,
    units: Counts,
    ties: Stream,
    answered: Floats,
    work: Floats,
) -> NDArray[np.uint64]:
    """Return a row of bits per station: whether it had no free unit, at every `stride`th call.

    There are no events for returning units. A station keeps the times at which its units are next
    free in a heap, so it has a free one if the top has passed.
    """
    count = len(units)
    first = np.zeros(count + 1, np.int64)
    next_free = np.zeros(count)
    bits = np.zeros(count, np.uint64)
    for at in range(count):
        first[at + 1] = first[at] + units[at]
    heaps = np.zeros(first[count])
    empty = np.empty((count, (len(gap) - warm_up) // (stride * WORD)), np.uint64)
    now, looks, next_look = 0.0, 0, warm_up
    for call in range(len(gap)):
        now += gap[call]
        if call == next_look:
            next_look += stride
            for at in range(count):
                bits[at] = bits[at] << np.uint64(1) | np.uint64(next_free[at] > now)
            looks += 1
            if looks % WORD == 0:
                for at in range(count):
                    empty[at, looks // WORD - 1] = bits[at]
        entry, end, chosen = starts[zone[call]], starts[zone[call] + 1], -1
        while chosen < 0 and entry < end:
            free = 0
            for tied in range(entry, tie_end[entry]):
                if next_free[station[tied]] <= now:
                    free += 1
                    if free == 1 or below(ties, free) == 0:
                        chosen = station[tied]
            entry = tie_end[entry]
        if chosen >= 0:
            _replace_top(heaps, first[chosen], units[chosen], now + service[call])
            next_free[chosen] = heaps[first[chosen]]
            if call >= warm_up:
                answered[chosen] += 1
                work[chosen] += service[call]
    return empty


@inlined
def _replace_top(heaps: Floats, first: int, size: int, time: float) -> None:
    node, child = 0, 1
    while child < size:
        child += heaps[first + min(child + 1, size - 1)] < heaps[first + child]
        if heaps[first + child] >= time:
            break
        heaps[first + node] = heaps[first + child]
        node, child = child, 2 * child + 1
    heaps[first + node] = time


@kernel
def count_risk(empty: NDArray[np.uint64], starts: Counts, site: Indices, place: Indices) -> Floats:
    """Return, for each list of sites, the share of looks at which none had a free unit."""
    words = empty.shape[1]
    risk, none = np.empty(len(starts) - 1), np.empty(words, np.uint64)
    for row in range(len(risk)):
        for word in range(words):
            none[word] = ~np.uint64(0)
        for entry in range(starts[row], starts[row + 1]):
            at = place[site[entry]]
            if at >= 0:
                for word in range(words):
                    none[word] &= empty[at, word]
        total = np.uint64(0)
        for word in range(words):
            total += _ones(none[word])
        risk[row] = total / (words * WORD)
    return risk


@inlined
def _ones(bits: np.uint64) -> np.uint64:
    bits -= bits >> np.uint64(1) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + (bits >> np.uint64(2) & pairs)
    bits = bits + (bits >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return bits * np.uint64(0x0101010101010101) >> np.uint64(56)
