"""Bounds the p-median problem by pricing the rule that each zone has one site."""

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.compiled import lean_kernel
from surgeplan_common.contracts.median import SolveMedianRequest


class Relaxation:
    """Subgradient ascent. A zone's price is in units of cost, before its weight."""

    def __init__(self, problem: SolveMedianRequest) -> None:
        self._problem, lists = problem, problem.neighbours
        # A zone priced no higher than its last listed site gains nothing from the unlisted ones.
        self._ceiling = np.where(lists.truncated, lists.cost[lists.starts[1:] - 1], np.inf)
        self._price = lists.nearest()[1]
        self._direction = np.zeros(lists.zone_count)
        self._step, self._stalled = 1.0, 0
        self.bound = -np.inf
        self.saving = np.zeros(lists.site_count)  # Per site, at the best prices.
        self.price = self._price

    @property
    def converged(self) -> bool:
        return self._step < 1e-4

    def advance(self, best_cost: float) -> Flags:
        """Take one step, and return the sites that the relaxed problem opened."""
        problem, lists = self._problem, self._problem.neighbours
        saving, visits = np.zeros(lists.site_count), np.zeros(lists.zone_count)
        _add_savings(lists.starts, lists.site, lists.cost, problem.weight, self._price, saving)
        is_open = np.zeros(lists.site_count, np.bool_)
        order = np.argsort(np.where(problem.required, -np.inf, -saving), kind="stable")
        is_open[order[: problem.max_sites]] = True
        value = float((problem.weight * self._price).sum() - saving[is_open].sum())
        self._stalled += 1
        if value > self.bound:
            self.bound, self.saving, self.price, self._stalled = value, saving, self._price, 0
        if self._stalled >= 25:
            self._step, self._stalled = self._step / 2, 0
        _count_visits(lists.starts, lists.site, lists.cost, self._price, is_open, visits)
        self._direction = 0.7 * self._direction + 0.3 * (1 - visits)
        self._direction[(self._price >= self._ceiling) & (self._direction > 0)] = 0
        norm = float((problem.weight * self._direction**2).sum())
        distance = min(best_cost - value, 0.2 * abs(value) + 1e-3 * best_cost)
        if norm > 1e-12 and distance > 0:
            moved = self._price + 0.3 * self._step * distance / norm * self._direction
            self._price = np.minimum(moved, self._ceiling)
        return is_open


@lean_kernel
def _add_savings(
    starts: Counts, site: Indices, cost: Floats, weight: Floats, price: Floats, saving: Floats
) -> None:
    for zone in range(len(weight)):
        for entry in range(starts[zone], starts[zone + 1]):
            if cost[entry] >= price[zone]:
                break
            saving[site[entry]] += weight[zone] * (price[zone] - cost[entry])


@lean_kernel
def _count_visits(
    starts: Counts, site: Indices, cost: Floats, price: Floats, is_open: Flags, visits: Floats
) -> None:
    for zone in range(len(price)):
        for entry in range(starts[zone], starts[zone + 1]):
            if cost[entry] >= price[zone]:
                break
            visits[zone] += is_open[site[entry]]


@lean_kernel
def nearest_open(
    starts: Counts, site: Indices, cost: Floats, is_open: Flags, nearest: Floats
) -> None:
    for zone in range(len(nearest)):
        nearest[zone] = np.inf
        for entry in range(starts[zone], starts[zone + 1]):
            if is_open[site[entry]]:
                nearest[zone] = cost[entry]
                break
