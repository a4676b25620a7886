"""Branch and bound over the sites, on Lagrangian bounds. It needs no solver to be loaded."""

import heapq
import itertools
from collections import Counter

import numpy as np

from surgeplan_common.arrays import Flags
from surgeplan_milp.median.lagrangian import Relaxation
from surgeplan_milp.median.problem import Median

MOST_NUMBERS = 15_000_000  # Held by the waiting nodes. Beyond it, the tree stops growing.
MOST_PAIRS = 15_000_000  # In their lists. Beyond it, a node makes no shorter copy of its own.
NODE_WORK = 100_000  # What a node costs outside the kernels.
FIRST_STEP, LEAST_STEP, PATIENCE = 0.6, 0.03, 6


class Tree:
    def __init__(self, median: Median, root: Relaxation) -> None:
        self._median, self._ticket = median, itertools.count()
        # A node: its parent's bound, a tie-break, its sites, and how many its lists still hold.
        self._waiting: list[tuple[float, int, Relaxation, int]] = []
        self._sharers, self._pairs = Counter[int](), 0  # Of each list, by its id; and in all lists.
        self._floor = np.inf  # The least bound of all that was set aside.
        self._node_size = 3 * len(root.ceiling) + 3 * len(root.free)
        self._push(root.bound, root.narrowed(root.opened, root.free, 0.01), 2 * len(root.free))

    @property
    def bound(self) -> float:
        return min(self._floor, self._waiting[0][0]) if self._waiting else self._floor

    @property
    def complete(self) -> bool:
        return not self._waiting

    @property
    def growing(self) -> bool:
        return 0 < len(self._waiting) * self._node_size < MOST_NUMBERS

    def grow(self, work: float, best: float, cutoff: float) -> Flags | None:
        """Explore the nodes of least bound, and return a plan better than `best` if one is met."""
        found = None
        while work > 0 and self.growing and self.bound < np.inf:
            bound, node, listed = self._pop()
            if bound >= cutoff:
                self._floor = min(self._floor, bound)
                self._waiting.clear()
                break
            if node.room in (0, node.free.sum()):  # Only one plan is left.
                entry = self._median.entries(node.favourites(node.saving))
                bound = float(self._median.zone_costs(entry, self._median.ceiling).sum())
                self._floor = min(self._floor, bound)
            else:
                work -= node.ascend(3e7, best, cutoff, PATIENCE, LEAST_STEP)
                self._branch(node, max(bound, node.bound), cutoff, listed)
            work -= NODE_WORK + 20 * len(node.ceiling)
            plan = node.favourites(node.saving)
            if (value := self._median.value(plan)) < best:
                found, best, cutoff = plan, value, min(cutoff, self._median.cutoff(value))
        return found

    def _branch(self, node: Relaxation, bound: float, cutoff: float, listed: int) -> None:
        if bound >= cutoff:
            self._floor = min(self._floor, bound)
            return
        to_open, to_close = (node.bound + penalty for penalty in node.penalties())
        shut, needed = node.free & (to_open >= cutoff), node.free & (to_close >= cutoff)
        self._floor = float(np.concatenate([to_open[shut], to_close[needed], [self._floor]]).min())
        node.opened, node.free = node.opened | needed, node.free & ~shut & ~needed
        live = int((node.opened | node.free).sum())
        if live < 0.7 * listed and self._pairs < MOST_PAIRS:
            node.drop_closed_sites()
            listed = live
        if node.room in (0, node.free.sum()):
            self._push(bound, node, listed)
            return
        doubt = np.where(node.free, node.usage * (1 - node.usage) * (node.saving + 1e-12), -1)
        site = int(doubt.argmax())
        free, opened = node.free.copy(), node.opened.copy()
        free[site], opened[site] = False, True
        self._push(max(bound, to_open[site]), node.narrowed(opened, free, FIRST_STEP), listed)
        self._push(max(bound, to_close[site]), node.narrowed(node.opened, free, FIRST_STEP), listed)

    def _push(self, bound: float, node: Relaxation, listed: int) -> None:
        heapq.heappush(self._waiting, (float(bound), -next(self._ticket), node, listed))
        if not self._sharers[id(node.site)]:
            self._pairs += len(node.site)
        self._sharers[id(node.site)] += 1

    def _pop(self) -> tuple[float, Relaxation, int]:
        bound, _, node, listed = heapq.heappop(self._waiting)
        self._sharers[id(node.site)] -= 1
        if not self._sharers[id(node.site)]:
            self._pairs -= len(node.site)
            del self._sharers[id(node.site)]
        return bound, node, listed
