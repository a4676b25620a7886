"""One station's lanes. The event rules are in docs/models/dispensing-simulation.md.

A lane is first come, first served, so a vehicle's start is known when it joins. Only the lanes'
lengths need events. Two structures keep the cost of a visit logarithmic in the lanes: a
tournament of each lane's next departure, and the lanes in order of length.
"""

import numpy as np

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.compiled import inlined, kernel
from surgeplan_common.randomness import Stream, below

NEVER_BALK = 2**62
# A tournament entry is a time's bits with the lane in the lowest, so a match is one comparison.
LANE_BITS = 2**17 - 1
IDLE = 2**63 - 1
# The rows of a table with a column per lane.
LENGTH, FRONT, BACK, IN_SERVICE, RANK, BY_RANK = range(6)


@kernel
def run_lanes(
    arrive: Floats,
    service: Floats,
    shift_edges: Floats,
    servers: Counts,
    shortest: bool,
    balk_at: int,
    random: Stream,
) -> Floats:
    """Return the minute at which each vehicle's service starts, or infinity if it balks."""
    count, shifts, most, overtime = len(arrive), len(servers), 1, 0
    for shift in range(shifts):
        most = max(most, servers[shift])
        overtime = servers[shift] if servers[shift] else overtime
    start, leave = np.empty(count), np.empty(count)
    leave_bits = leave.view(np.int64)
    behind = np.empty(count, np.int64)
    no_longer = np.empty(count + 2, np.int64)  # By length: how many lanes are no longer.
    table, tree = np.empty((6, most), np.int64), np.empty(2 * most, np.int64)
    for lane in range(most):
        table[IN_SERVICE, lane] = -1
    need_lengths = shortest or balk_at != NEVER_BALK
    oldest = arrived = shift = 0
    while shift <= shifts:
        opens, lanes = shift_edges[shift], servers[shift] if shift < shifts else overtime
        while shift <= shifts and lanes == (servers[shift] if shift < shifts else overtime):
            shift += 1
        closes = shift_edges[shift] if shift <= shifts else np.inf

        no_longer[0] = no_longer[1] = lanes
        longest, held = 1, 0
        for lane in range(lanes):
            table[LENGTH, lane], table[RANK, lane], table[BY_RANK, lane] = 0, lane, lane
            tree[lane] = tree[lanes + lane] = IDLE
        for lane in range(lanes):
            car = table[BACK, lane] = table[FRONT, lane] = table[IN_SERVICE, lane]
            if car >= 0 and leave[car] > opens:
                _lengthen(table, no_longer, lane)
                _enter(tree, lanes, lane, leave_bits[car] & ~LANE_BITS | lane)

        # Those who were still waiting when the staff changed choose again, in order of arrival.
        while oldest < arrived and not opens <= start[oldest] < np.inf:
            oldest += 1
        for car in range(oldest, count):
            if arrive[car] >= closes:
                break
            is_new = car >= arrived
            if not (is_new or opens <= start[car] < np.inf):
                continue
            arrived, now = max(arrived, car + 1), max(arrive[car], opens)
            if lanes == 0:
                start[car] = np.inf if is_new and held >= balk_at else closes
                held += start[car] < np.inf
                continue
            while need_lengths and tree[1] != IDLE:
                lane = tree[1] & LANE_BITS
                if leave[table[FRONT, lane]] > now:
                    break
                _shorten(table, no_longer, lane)
                entry = IDLE
                if table[LENGTH, lane]:
                    table[FRONT, lane] = behind[table[FRONT, lane]]
                    entry = leave_bits[table[FRONT, lane]] & ~LANE_BITS | lane
                _enter(tree, lanes, lane, entry)
            if shortest:
                lane = table[BY_RANK, below(random, no_longer[table[LENGTH, table[BY_RANK, 0]]])]
            else:
                lane = below(random, lanes)
            length, last = table[LENGTH, lane], table[BACK, lane]
            if is_new and length >= balk_at:
                start[car] = np.inf
                continue
            start[car] = max(now, leave[last]) if last >= 0 else now
            leave[car] = start[car] + service[car]
            table[BACK, lane] = car
            if start[car] < closes:
                table[IN_SERVICE, lane] = car
            if need_lengths:
                if length:
                    behind[last] = car
                else:
                    table[FRONT, lane] = car
                    _enter(tree, lanes, lane, leave_bits[car] & ~LANE_BITS | lane)
                if length == longest:
                    longest += 1
                    no_longer[longest] = lanes
                _lengthen(table, no_longer, lane)
    return start


@inlined
def _enter(tree: Counts, lanes: int, lane: int, entry: int) -> None:
    node = np.uint64(lanes + lane)
    tree[node] = entry
    while node > np.uint64(1):
        entry = min(entry, tree[node ^ np.uint64(1)])
        node >>= np.uint64(1)
        tree[node] = entry


@inlined
def _lengthen(table: Counts, no_longer: Counts, lane: int) -> None:
    no_longer[table[LENGTH, lane]] -= 1
    _rank(table, lane, no_longer[table[LENGTH, lane]])
    table[LENGTH, lane] += 1


@inlined
def _shorten(table: Counts, no_longer: Counts, lane: int) -> None:
    table[LENGTH, lane] -= 1
    _rank(table, lane, no_longer[table[LENGTH, lane]])
    no_longer[table[LENGTH, lane]] += 1


@inlined
def _rank(table: Counts, lane: int, rank: int) -> None:
    other, old = table[BY_RANK, rank], table[RANK, lane]
    table[BY_RANK, old], table[RANK, other] = other, old
    table[BY_RANK, rank], table[RANK, lane] = lane, rank
