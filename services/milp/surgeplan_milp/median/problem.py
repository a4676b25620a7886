"""The problem as the kernels see it: weighted costs, listed by zone and by site."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.compiled import lean_kernel
from surgeplan_common.contracts.common import Neighbours

CLOSED_GAP = 5e-7  # Half of what a plan may differ from its bound and be called optimal.

# In kernels, a NumPy scalar of a fixed type, so that a helper is compiled once for all its callers.
Scalar = Any


class Pairs(NamedTuple):
    """An entry is a zone with one of its sites. A zone's entries ascend in cost."""

    starts: Counts
    site: Indices
    cost: Floats
    outside: Floats  # Per zone, its cost when none of its sites is open. No entry's is higher.
    # The same entries by site: site j owns places site_starts[j] to site_starts[j + 1].
    site_starts: Counts
    site_zone: Indices
    site_entry: Indices


@dataclass(frozen=True)
class Median:
    pairs: Pairs
    # Per zone, the least that it can truly cost with none of its sites open. Bounds use this.
    ceiling: Floats
    # Per zone, whether `pairs.outside` is a true cost, and not a penalty that steers the search.
    optional: Flags
    required: Flags
    max_sites: int

    @classmethod
    def build(
        cls,
        lists: Neighbours,
        weight: Floats,
        required: Flags,
        max_sites: int,
        outside: Floats | None = None,
    ) -> "Median":
        """`outside` is each zone's cost, after its weight, if it may go without a site."""
        cost = lists.cost * np.repeat(weight, lists.lengths)
        last = last_costs(lists.starts, cost)
        optional = np.full(lists.zone_count, outside is not None)
        if outside is None:
            forbidding = forbidding_cost(last)
            ceiling = np.where(lists.truncated, last, forbidding)
            outside = np.where(lists.truncated, 2 * last, forbidding)
        else:
            ceiling = np.where(lists.truncated, last, outside)
        site_starts = np.zeros(lists.site_count + 1, np.int64)
        np.cumsum(np.bincount(lists.site, minlength=lists.site_count), out=site_starts[1:])
        zone, entry = np.empty(len(cost), np.int32), np.empty(len(cost), np.int32)
        _list_by_site(lists.starts, lists.site, site_starts.copy(), zone, entry)
        pairs = Pairs(lists.starts, lists.site, cost, outside, site_starts, zone, entry)
        return cls(pairs, ceiling, optional & ~lists.truncated, required, max_sites)

    @cached_property
    def whole(self) -> bool:
        """Whether every plan's cost is a whole number."""
        parts = self.pairs.cost[:1000], self.ceiling, self.pairs.cost
        return all((part == np.rint(part)).all() for part in parts)

    def cutoff(self, value: float) -> float:
        """Return the bound that proves that no plan is better than `value`."""
        near = value * (1 - CLOSED_GAP)
        return min(near, value - 0.999) if self.whole else near

    def rounded(self, bound: float) -> float:
        """Return a bound, raised to the next cost that a plan can have."""
        return max(0.0, float(np.ceil(bound - 1e-4 - 1e-11 * abs(bound))) if self.whole else bound)

    def entries(self, is_open: Flags) -> Indices:
        """Return each zone's cheapest entry that is open, or -1."""
        entry = np.empty(len(self.ceiling), np.int32)
        _first_open(self.pairs.starts, self.pairs.site, is_open, entry)
        return entry

    def zone_costs(self, entry: Indices, outside: Floats | None = None) -> Floats:
        costs = (self.pairs.outside if outside is None else outside).copy()
        costs[entry >= 0] = self.pairs.cost[entry[entry >= 0]]
        return costs

    def value(self, is_open: Flags) -> float:
        return float(self.zone_costs(self.entries(is_open)).sum())

    def fitted(self, start: Flags) -> Flags:
        """Return a start with the required sites, less its least used if it has too many."""
        is_open = start | self.required
        if (surplus := int(is_open.sum()) - self.max_sites) > 0:
            entry = self.entries(is_open)
            use = np.bincount(self.pairs.site[entry[entry >= 0]], minlength=len(is_open))
            spare = np.flatnonzero(is_open & ~self.required)
            is_open[spare[np.argsort(use[spare], kind="stable")[:surplus]]] = False
        return is_open

    def strands(self, entry: Indices) -> bool:
        """Whether some zone pays a penalty, so that the value is not a plan's true cost."""
        return bool(((entry < 0) & ~self.optional).any())


def last_costs(starts: Counts, cost: Floats) -> Floats:
    """Return each zone's highest listed cost, or 0 if it lists none."""
    last, listed = np.zeros(len(starts) - 1), np.diff(starts) > 0
    last[listed] = cost[starts[1:][listed] - 1]
    return last


def forbidding_cost(last: Floats) -> float:
    """Return a cost for one zone that is above that of any plan that serves them all."""
    return math.ceil(2 * last.sum()) + 1.0


def kept_starts(starts: Counts, kept: Flags) -> Counts:
    """Return where each zone's entries start once only the kept ones remain."""
    return np.searchsorted(np.flatnonzero(kept), starts).astype(np.int64)


@lean_kernel
def _list_by_site(
    starts: Counts, site: Indices, free: Counts, site_zone: Indices, site_entry: Indices
) -> None:
    for zone in range(len(starts) - 1):
        for entry in range(starts[zone], starts[zone + 1]):
            place = free[site[entry]]
            site_zone[place], site_entry[place] = zone, entry
            free[site[entry]] = place + 1


@lean_kernel
def _first_open(starts: Counts, site: Indices, is_open: Flags, first: Indices) -> None:
    for zone in range(len(first)):
        first[zone] = -1
        for entry in range(starts[zone], starts[zone + 1]):
            if is_open[site[entry]]:
                first[zone] = entry
                break
