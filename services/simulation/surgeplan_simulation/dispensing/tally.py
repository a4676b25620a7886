"""Turns the records of a site's vehicles into its measures."""

import math
from dataclasses import dataclass

import numpy as np

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.compiled import lean_kernel
from surgeplan_common.contracts.dispensing_lanes import WAIT_PERCENTILES

# Waits are counted in bins, so that sites can be pooled. A bin is the leading bits of a float,
# which makes 128 for each doubling; its middle is within 0.4% of any wait in it.
DROPPED_BITS = 45
FIRST_BIN, LAST_BIN = (np.array([2.0**-12, 2.0**44]).view(np.int64) >> DROPPED_BITS).tolist()
BIN_MINUTES = ((2 * np.arange(FIRST_BIN, LAST_BIN + 1) + 1) << DROPPED_BITS - 1).view(np.float64)
BIN_MINUTES[0] = 0


@dataclass(frozen=True)
class Records:
    """One run of one site."""

    arrived: int
    # Per vehicle that is served.
    wait: Floats
    leave: Floats
    balked: Floats  # When each of the others left.
    # Per stay in a queue, in any order. With triage a vehicle has two.
    joined: Floats
    started: Floats


@dataclass(frozen=True)
class Tally:
    arrived: int
    served: int
    left: int
    total_wait: float
    wait_bins: Counts
    finish: float
    longest_queue: int
    queue_by_hour: Floats

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.arrived + other.arrived,
            self.served + other.served,
            self.left + other.left,
            self.total_wait + other.total_wait,
            self.wait_bins + other.wait_bins,
            max(self.finish, other.finish),
            max(self.longest_queue, other.longest_queue),
            self.queue_by_hour + other.queue_by_hour,
        )

    def waits(self) -> tuple[float, Floats]:
        """Return the mean and the percentiles, which are 0 if no one was served."""
        below = self.wait_bins.cumsum()
        bins = below.searchsorted(np.multiply(WAIT_PERCENTILES, below[-1]))
        return self.total_wait / max(below[-1], 1), BIN_MINUTES[bins]


def hours_in(window_minutes: float) -> int:
    return max(1, math.ceil(window_minutes / 60 - 1e-9))


def tally(records: Records, window_minutes: float) -> Tally:
    bins, queue = np.zeros(len(BIN_MINUTES), np.int64), np.zeros(hours_in(window_minutes))
    served, total_wait, finish = _count(
        records.wait, records.wait.view(np.int64), records.leave, window_minutes, bins
    )
    longest = _sweep(np.sort(records.joined), np.sort(records.started), window_minutes, queue)
    left = int(np.count_nonzero(records.balked <= window_minutes))
    return Tally(records.arrived, served, left, total_wait, bins, finish, longest, queue)


@lean_kernel
def _count(
    wait: Floats, wait_bits: Counts, leave: Floats, window: float, bins: Counts
) -> tuple[int, float, float]:
    served, total, finish = 0, 0.0, 0.0
    for car in range(len(wait)):
        served += leave[car] <= window
        total, finish = total + wait[car], max(finish, leave[car])
        bins[min(max(wait_bits[car] >> DROPPED_BITS, FIRST_BIN), LAST_BIN) - FIRST_BIN] += 1
    return served, total, finish


@lean_kernel
def _sweep(joined: Floats, started: Floats, window: float, by_hour: Floats) -> int:
    """Fill in each hour's mean queue, and return the longest."""
    longest = gone = 0
    for come in range(len(joined)):
        # One comparison is enough: the queue beats its record by at most one at a time.
        longest += started[come - longest] > joined[come]
    come = 0
    for hour in range(len(by_hour)):
        opens = 60.0 * hour
        closes = window if hour == len(by_hour) - 1 else opens + 60
        minutes = (come - gone) * (closes - opens)
        while come < len(joined) and joined[come] < closes:
            minutes += closes - joined[come]
            come += 1
        while gone < len(started) and started[gone] < closes:
            minutes -= closes - started[gone]
            gone += 1
        by_hour[hour] = minutes / (closes - opens) if minutes > 1e-7 else 0.0
    return longest
