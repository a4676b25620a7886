"""The Lagrangian bound under capacities or backup coverage.

With capacities, a site's saving is a fractional knapsack of the zones that would gain from it.
When only coverage counts and a zone needs k sites, each site earns a kth of the zone's price.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.compiled import lean_kernel
from surgeplan_milp.median.lagrangian import BOUND, MOMENTUM, STALLED, STEP, Relaxation
from surgeplan_milp.median.problem import Pairs
from surgeplan_milp.siting.task import Task

STEP_WORK = 30_000  # What a step costs outside the kernels.


class Gains(NamedTuple):
    """Site j's places, starts[j] to ends[j], hold the zones that would gain from it."""

    starts: Counts
    ends: Counts
    zone: Indices
    amount: Floats


def relaxation_of(task: Task, is_open: Flags) -> Relaxation:
    """Return the strongest relaxation that holds for the task, starting from a good plan."""
    plain = Relaxation.around(task.median, is_open)
    if task.capacitated:
        share, capacity = 1.0, task.capacity
    elif task.cover_count > 1 and not task.median.pairs.cost.any():
        share, capacity = 1 / task.cover_count, np.full(len(is_open), np.inf)
        plain.prices[:2] = task.median.ceiling / 2
    else:
        return plain
    plain.ceiling = task.median.ceiling  # A required site no longer takes all who come.
    return _Constrained(**vars(plain), task=task, capacity=capacity, share=share)


def site_counting(task: Task) -> Relaxation:
    """Return a relaxation that bounds how many sites it takes to serve every zone."""
    median, pairs = task.median, task.median.pairs
    plain, listed = Relaxation.around(median, median.required), np.diff(pairs.starts) > 0
    # A zone's first price is its part of the busiest site that it could use, by count or by size.
    busiest = np.ones(len(listed))
    busiest[listed] = np.maximum.reduceat(
        np.diff(pairs.site_starts)[pairs.site], pairs.starts[:-1][listed]
    )
    plain.scale = task.cover_count / busiest
    if task.capacitated:
        plain.scale = (
            np.maximum(1 / busiest, task.demand / max(task.capacity.max(), task.demand.max())) / 2
        )
    plain.ceiling = np.where(median.ceiling > 0, float(task.cover_count * len(task.capacity)), 0)
    plain.prices[:2] = np.minimum(plain.scale, plain.ceiling)
    share = 1.0 if task.capacitated else 1 / task.cover_count
    return _Constrained(
        **vars(plain), task=task, capacity=task.capacity, share=share, counting=True
    )


@dataclass
class _Constrained(Relaxation):
    task: Task
    capacity: Floats
    share: float
    counting: bool = False  # Each site costs 1, and there is no limit on their number.

    def ascend(
        self, work: float, best: float, cutoff: float, patience: int, least_step: float
    ) -> int:
        pairs, demand, dials = self.task.median.pairs, self.task.demand, self.dials
        best_price, price, direction = self.prices
        zones, sites, done = len(price), len(self.free), 0
        scratch, saving, toll = np.empty((2, zones)), np.empty(sites), np.empty(sites)
        places = np.empty_like(pairs.site), np.empty_like(pairs.cost)
        gains = Gains(pairs.site_starts, np.empty(sites, np.int64), *places)
        while True:
            listed = _list_gains(pairs, price, gains)
            _fill_sites(gains, demand, self.capacity, scratch, saving, toll)
            chosen = (
                self.opened | (self.share * saving > 1)
                if self.counting
                else self.favourites(saving)
            )
            value = float(price.sum() - self.share * saving[chosen].sum())
            value += self.counting * int(chosen.sum())
            self.usage += 0.03 * (chosen - self.usage)
            dials[STALLED] += 1
            if value > dials[BOUND]:
                dials[STALLED] *= value - dials[BOUND] <= 1e-3 * (best - value)
                dials[BOUND], best_price[:], self.saving = value, price, self.share * saving
            if dials[STALLED] >= patience:
                dials[STEP], dials[STALLED] = 0.6 * dials[STEP], 0
            visits = np.zeros(zones)
            _count_visits(gains, demand, self.capacity, toll, chosen, visits)
            slope = 1 - self.share * visits
            direction[:] = MOMENTUM * direction + (1 - MOMENTUM) * slope
            stuck = np.where(direction > 0, price >= self.ceiling, price <= 0)
            direction[stuck] = 0
            norm = float((self.scale * (direction**2 + 0.1 * slope**2 * ~stuck)).sum())
            if norm > 0:
                distance = min(best - value, 0.2 * abs(value) + 0.01 * best)
                move = np.minimum(dials[STEP] * distance / norm * direction, 0.5)
                np.clip(price + self.scale * move, 0, self.ceiling, out=price)
            else:
                dials[STEP] = 0
            done += STEP_WORK + 6 * listed + 30 * (zones + sites)
            if done >= work or dials[BOUND] >= cutoff or dials[STEP] < least_step:
                return done


@lean_kernel
def _list_gains(pairs: Pairs, price: Floats, gains: Gains) -> int:
    """List by site the zones whose price is above their cost there, and return how many."""
    listed = 0
    for site in range(len(gains.ends)):
        gains.ends[site] = pairs.site_starts[site]
    for zone in range(len(price)):
        for entry in range(pairs.starts[zone], pairs.starts[zone + 1]):
            if pairs.cost[entry] >= price[zone]:
                break
            place = gains.ends[pairs.site[entry]]
            gains.zone[place], gains.amount[place] = zone, price[zone] - pairs.cost[entry]
            gains.ends[pairs.site[entry]] = place + 1
            listed += 1
    return listed


@lean_kernel
def _fill_sites(
    gains: Gains, demand: Floats, capacity: Floats, scratch: Floats, saving: Floats, toll: Floats
) -> None:
    """Find each site's saving, and its toll: the gain per unit of demand at which it is full."""
    rate, size = scratch[0], scratch[1]
    for site in range(len(saving)):
        count, total, load = 0, 0.0, 0.0
        for place in range(gains.starts[site], gains.ends[site]):
            zone = gains.zone[place]
            total += gains.amount[place]
            if demand[zone] > 0:
                rate[count], size[count] = gains.amount[place] / demand[zone], demand[zone]
                count, load = count + 1, load + demand[zone]
        # Shed the lowest rates until the rest fit, halving the zones in doubt as in quickselect.
        surplus, pivot = load - capacity[site], 0.0
        while surplus > 0 and count:
            pivot, under, level, lost = rate[count // 2], 0.0, 0.0, 0.0
            for at in range(count):
                if rate[at] < pivot:
                    under, lost = under + size[at], lost + size[at] * rate[at]
                elif rate[at] == pivot:
                    level += size[at]
            lower = under >= surplus
            if not lower:
                shed = level if under + level < surplus else surplus - under
                total -= lost + shed * pivot
                surplus = surplus - under - level
            kept = 0
            for at in range(count):
                if rate[at] < pivot if lower else rate[at] > pivot:
                    rate[kept], size[kept] = rate[at], size[at]
                    kept += 1
            count = kept
        saving[site], toll[site] = total if total > 0 else 0.0, pivot


@lean_kernel
def _count_visits(
    gains: Gains, demand: Floats, capacity: Floats, toll: Floats, chosen: Flags, visits: Floats
) -> None:
    for site in range(len(toll)):
        room = capacity[site]
        for marginal in range(2 if chosen[site] else 0):  # Those at the toll share what is left.
            for place in range(gains.starts[site], gains.ends[site]):
                zone = gains.zone[place]
                rate = gains.amount[place] / demand[zone]
                if rate == toll[site] if marginal else rate > toll[site]:
                    part = 1.0 if room >= demand[zone] or rate > toll[site] else room / demand[zone]
                    visits[zone] += part if part > 0 else 0.0
                    room -= demand[zone]
