"""A p-median problem with capacities and backup coverage, and the ways of posing one."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.contracts.common import Neighbours
from surgeplan_common.contracts.siting import CAPACITY_TOLERANCE, SolveSitingRequest
from surgeplan_milp.median.problem import Median, forbidding_cost, kept_starts, last_costs
from surgeplan_milp.siting.dominance import undominated


class Layout(NamedTuple):
    is_open: Flags
    zone_site: Indices  # -1 for a zone that is not served.


@dataclass(frozen=True)
class Task:
    median: Median
    demand: Floats
    capacity: Floats
    cover_count: int
    serve_all: bool
    # If all must be within reach: just that rule, on the zones and sites that decide it.
    cover: "Task | None" = None

    @property
    def capacitated(self) -> bool:
        return bool((self.capacity < self.demand.sum()).any())

    @property
    def plain(self) -> bool:
        return self.cover_count == 1 and not self.capacitated

    @property
    def reach_decides(self) -> bool:
        """Whether any sites that satisfy `cover` make a plan."""
        return self.cover is not None and not self.capacitated and not self.median.pairs.cost.any()

    def with_max_sites(self, count: int) -> "Task":
        cover = self.cover and self.cover.with_max_sites(count)
        return replace(self, median=replace(self.median, max_sites=count), cover=cover)

    def reach(self, is_open: Flags) -> Indices:
        """Return how many of each zone's sites are open."""
        pairs = self.median.pairs
        return np.diff(kept_starts(pairs.starts, is_open[pairs.site])).astype(np.int32)

    def nearest(self, is_open: Flags) -> Layout:
        """Send each zone to its nearest open site, whatever the capacities."""
        entry = self.median.entries(is_open)
        if self.cover_count > 1:
            entry[self.reach(is_open) < self.cover_count] = -1
        return self.layout(is_open, entry)

    def trimmed(self, layout: Layout) -> Layout:
        """Leave unserved the zones that overload their sites, those worth least for their size."""
        served = np.flatnonzero(layout.zone_site >= 0)
        worth = self.median.pairs.outside - self.median.zone_costs(self.entries(layout))
        rate = worth[served] / np.maximum(self.demand[served], 1e-9)
        served = served[np.lexsort((-rate, layout.zone_site[served]))]
        site, totals = layout.zone_site[served], np.append(0, np.cumsum(self.demand[served]))
        load = totals[1:] - totals[np.searchsorted(site, site)]
        zone_site = layout.zone_site.copy()
        zone_site[served[load > self.capacity[site] * (1 - 1e-9)]] = -1
        return Layout(layout.is_open, zone_site)

    def layout(self, is_open: Flags, entry: Indices) -> Layout:
        zone_site = np.full(len(entry), -1, np.int32)
        zone_site[entry >= 0] = self.median.pairs.site[entry[entry >= 0]]
        return Layout(is_open, zone_site)

    def entries(self, layout: Layout) -> Indices:
        """Return each zone's entry in these lists, or -1 where they do not allow its site."""
        pairs = self.median.pairs
        entry = entries_of(pairs.starts, pairs.site, layout.zone_site)
        entry[~layout.is_open[layout.zone_site]] = -1
        if self.cover_count > 1:
            entry[self.reach(layout.is_open) < self.cover_count] = -1
        return entry

    def value(self, layout: Layout) -> float:
        """Return the cost with any penalties, or infinity if a site is over its capacity."""
        served = layout.zone_site >= 0
        load = np.bincount(layout.zone_site[served], self.demand[served], len(self.capacity))
        if (load > self.capacity + CAPACITY_TOLERANCE).any():
            return np.inf
        return float(self.median.zone_costs(self.entries(layout)).sum())


def entries_of(starts: Counts, site: Indices, zone_site: Indices) -> Indices:
    taken = np.flatnonzero(site == np.repeat(zone_site, np.diff(starts)))
    entry = np.full(len(zone_site), -1, np.int32)
    entry[np.searchsorted(starts, taken, side="right") - 1] = taken
    return entry


def travel_task(request: SolveSitingRequest) -> Task:
    """Serve every zone, for the least weighted travel."""
    median = Median.build(request.neighbours, request.weight, request.required, request.max_sites)
    # A plan must name every zone's site, so the search may not count on the unlisted ones.
    pairs = median.pairs
    outside = np.full(len(pairs.outside), forbidding_cost(last_costs(pairs.starts, pairs.cost)))
    median = replace(median, pairs=pairs._replace(outside=outside))
    return Task(median, request.demand, request.capacity, request.cover_count, serve_all=True)


def coverage_task(request: SolveSitingRequest) -> Task:
    """Lose the least weight, to distance or to going unserved."""
    lists, weight = request.neighbours, request.weight
    lost = np.zeros(len(lists.site)) if request.attendance is None else 1 - request.attendance
    lists = replace(lists, cost=lost)
    median = Median.build(lists, weight, request.required, request.max_sites, outside=weight)
    return Task(median, request.demand, request.capacity, request.cover_count, serve_all=False)


def reach_task(request: SolveSitingRequest, radius: float = np.inf) -> Task:
    """Serve every zone within the radius: a plan is a layout that costs nothing."""
    lists, near, attendance = request.neighbours, request.neighbours.cost <= radius, None
    if request.cover_count == 1:
        lists = within(lists, near)
    else:  # The farther sites still count as backup.
        attendance = near.astype(np.float64)
    weight = np.ones(lists.zone_count)
    if (request.capacity < request.demand.sum()).any():
        weight += np.round(4 * request.demand / request.demand.mean())  # Large zones fit last.
    posed = replace(request, neighbours=lists, weight=weight, attendance=attendance)
    task = replace(coverage_task(posed), serve_all=True)
    drop_sites = request.cover_count == 1 and not task.capacitated
    lists = undominated(lists, request.required, drop_sites=drop_sites)
    ones, no_limit = np.ones(lists.zone_count), np.full(lists.site_count, np.inf)
    posed = replace(request, neighbours=lists, demand=ones, weight=ones, capacity=no_limit)
    return replace(
        task, cover=replace(coverage_task(replace(posed, attendance=None)), serve_all=True)
    )


def within(lists: Neighbours, kept: Flags) -> Neighbours:
    """Keep the first entries of each list. One that loses any is complete as far as it goes."""
    if kept.all():
        return lists
    starts = kept_starts(lists.starts, kept)
    truncated = lists.truncated & (np.diff(starts) == lists.lengths)
    return Neighbours(starts, lists.site[kept], lists.cost[kept], truncated, lists.site_count)
