"""Bounds the p-median problem by pricing the rule that each zone has one site.

At prices u, a site saves the sum over zones of max(0, u_i - cost_ij), and no plan costs less than
the sum of the prices less the `max_sites` largest savings. A zone's price stays at or below its
ceiling, so the sites that its list leaves out would save nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.compiled import inner, lean_kernel
from surgeplan_milp.median.problem import Median, kept_starts, last_costs

# Places in `Relaxation.dials`.
BOUND, STEP, STALLED = 0, 1, 2
FIRST_STEP = 0.5
MOMENTUM = 0.7


@dataclass
class Relaxation:
    """Subgradient ascent over the plans that open `opened` and otherwise only `free` sites."""

    starts: Counts
    site: Indices
    cost: Floats
    max_sites: int
    opened: Flags
    free: Flags
    # Per zone.
    ceiling: Floats
    scale: Floats  # How far its price moves, relative to the others'.
    prices: Floats  # Three rows: the best, the current, and the direction of travel.
    # Per site.
    saving: Floats  # At the best prices.
    usage: Floats  # How often recent steps opened it.
    dials: Floats

    @classmethod
    def around(cls, median: Median, is_open: Flags) -> "Relaxation":
        """Start from a good plan, whose costs are close to the best prices."""
        pairs, sites = median.pairs, len(is_open)
        entry = median.entries(is_open)
        last = np.where(median.optional, median.ceiling, last_costs(pairs.starts, pairs.cost))
        paid = median.zone_costs(entry, last)
        # The cost of the site after a zone's own shows how widely spaced sites are around it.
        after = np.where((entry >= 0) & (entry + 1 < pairs.starts[1:]), entry + 1, -1)
        scale = median.zone_costs(after.astype(np.int32), last)
        scale = np.where(scale > 0, scale, last * median.optional)
        scale += 0.3 * scale.mean() if scale.any() else 1.0
        ceiling = median.zone_costs(median.entries(median.required), median.ceiling)
        prices = np.zeros((3, len(paid)))
        prices[:2] = np.where(np.diff(pairs.starts) > 0, np.minimum(paid, ceiling), ceiling)
        return cls(
            pairs.starts,
            pairs.site,
            pairs.cost,
            median.max_sites,
            median.required,
            ~median.required,
            ceiling,
            scale,
            prices,
            np.zeros(sites),
            np.zeros(sites),
            np.array([-np.inf, FIRST_STEP, 0]),
        )

    @property
    def bound(self) -> float:
        return float(self.dials[BOUND])

    @property
    def room(self) -> int:
        return min(self.max_sites - int(self.opened.sum()), int(self.free.sum()))

    def settled(self, least_step: float) -> bool:
        return bool(self.dials[STEP] < least_step)

    def ascend(
        self, work: float, best: float, cutoff: float, patience: int, least_step: float
    ) -> int:
        """Raise the bound toward the best plan's cost, and return the work done."""
        sites = len(self.free)
        return _ascend(
            self.starts,
            self.site,
            self.cost,
            self.ceiling,
            self.scale,
            self.prices,
            self.opened,
            np.flatnonzero(self.free),
            self.room,
            self.saving,
            self.usage,
            np.zeros(sites),
            np.zeros(sites),
            self.dials,
            int(work),
            float(best),
            float(cutoff),
            patience,
            least_step,
        )

    def favourites(self, merit: Floats) -> Flags:
        """Return the plan that opens the free sites of most merit."""
        is_open, free = self.opened.copy(), np.flatnonzero(self.free)
        is_open[free[np.argsort(-merit[free], kind="stable")[: self.room]]] = True
        return is_open

    def penalties(self) -> tuple[Floats, Floats]:
        """Return what opening each site, and what closing it, would add to the bound."""
        ranked = np.concatenate([[np.inf], -np.sort(-self.saving[self.free]), [0.0]])
        last_in, first_out = ranked[self.room], ranked[self.room + 1]
        to_open = np.where(self.free, np.maximum(last_in - self.saving, 0), np.inf)
        to_close = np.where(self.free, np.maximum(self.saving - first_out, 0), 0)
        return np.where(self.opened, 0, to_open), np.where(self.opened, np.inf, to_close)

    def narrowed(self, opened: Flags, free: Flags, step: float) -> "Relaxation":
        """Return the relaxation of a part of these plans, which starts from the best prices."""
        prices = np.zeros_like(self.prices)
        prices[:2] = self.prices[0]
        part = replace(self, opened=opened, free=free, prices=prices, saving=self.saving.copy())
        part.usage, part.dials = self.usage.copy(), np.array([-np.inf, step, 0])
        return part

    def drop_closed_sites(self) -> None:
        kept = (self.opened | self.free)[self.site]
        self.starts = kept_starts(self.starts, kept)
        self.site, self.cost = self.site[kept], self.cost[kept]


@inner
def _move_largest_first(order: Counts, saving: Floats, count: int) -> None:
    """Quickselect: put the `count` sites of largest saving at the front of `order`."""
    low, high = 0, len(order) - 1
    while low < high and low <= count <= high:
        pivot, left, right = saving[order[count]], low, high
        while left <= right:
            while saving[order[left]] > pivot:
                left += 1
            while saving[order[right]] < pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        if right < count:
            low = left
        if count < left:
            high = right


@lean_kernel
def _ascend(
    starts: Counts,
    site: Indices,
    cost: Floats,
    ceiling: Floats,
    scale: Floats,
    prices: Floats,
    opened: Flags,
    order: Counts,
    room: int,
    best_saving: Floats,
    usage: Floats,
    saving: Floats,
    chosen: Floats,
    dials: Floats,
    most_work: int,
    best: float,
    cutoff: float,
    patience: int,
    least_step: float,
) -> int:
    zones, sites, work = len(ceiling), len(saving), 0
    while True:
        value = 0.0
        for each in range(sites):
            saving[each], chosen[each] = 0.0, opened[each]
        for zone in range(zones):
            price = prices[1, zone]
            value += price
            for entry in range(np.uint64(starts[zone]), np.uint64(starts[zone + 1])):
                if cost[entry] >= price:
                    break
                saving[np.uint32(site[entry])] += price - cost[entry]
                work += 1
        _move_largest_first(order, saving, room)
        for place in range(room):
            chosen[order[place]] = 1.0
        for each in range(sites):
            value -= saving[each] * chosen[each]
            usage[each] += 0.03 * (chosen[each] - usage[each])
        dials[STALLED] += 1
        if value > dials[BOUND]:
            if value - dials[BOUND] > 1e-3 * (best - value):
                dials[STALLED] = 0
            dials[BOUND] = value
            for each in range(sites):
                best_saving[each] = saving[each]
            for zone in range(zones):
                prices[0, zone] = prices[1, zone]
        if dials[STALLED] >= patience:
            dials[STEP], dials[STALLED] = 0.6 * dials[STEP], 0
        norm = 0.0
        for zone in range(zones):
            price, visits = prices[1, zone], 0.0
            for entry in range(np.uint64(starts[zone]), np.uint64(starts[zone + 1])):
                if cost[entry] >= price:
                    break
                visits += chosen[np.uint32(site[entry])]
            direction = MOMENTUM * prices[2, zone] + (1 - MOMENTUM) * (1 - visits)
            if (direction > 0 and price >= ceiling[zone]) or (direction < 0 and price <= 0):
                direction = 0.0
            prices[2, zone] = direction
            norm += scale[zone] * (direction * direction + 0.1 * (1 - visits) ** 2 * (visits > 0))
        distance = best - value
        if distance > 0.2 * abs(value) + 0.01 * best:
            distance = 0.2 * abs(value) + 0.01 * best
        if norm <= 0:
            dials[STEP] = 0
        else:
            for zone in range(zones):
                move = dials[STEP] * distance / norm * prices[2, zone]
                price = prices[1, zone] + scale[zone] * (move if move < 0.5 else 0.5)
                price = price if price > 0 else 0.0
                prices[1, zone] = price if price < ceiling[zone] else ceiling[zone]
        work += 12 * zones + 3 * sites
        if work >= most_work or dials[BOUND] >= cutoff or dials[STEP] < least_step:
            return work
