"""Finds the lowest level (a radius, or a number of sites) at which a task still has a plan.

The search tries levels below its best plan's, in strides that grow on success and shrink on
failure. Lagrangian bounds rule out the low levels, and CP-SAT the one just below the best plan.
"""

from collections.abc import Callable, Iterator

import numpy as np

from surgeplan_common.arrays import Flags
from surgeplan_common.parallel import parallel_map
from surgeplan_common.randomness import Stream, stream
from surgeplan_common.stopping import Budget
from surgeplan_milp.median.search import chain_count, round_work
from surgeplan_milp.median.swaps import Chain
from surgeplan_milp.siting.annealing import Annealer
from surgeplan_milp.siting.covering import find_cover
from surgeplan_milp.siting.prover import Prover
from surgeplan_milp.siting.task import Layout, Task

BOUND_PROBES = 7
MOST_SLICES = 16  # The longest attempt at one level, in rounds of work.


class Ladder:
    def __init__(
        self,
        task_at: Callable[[int], Task],
        level_of: Callable[[Layout], int],
        levels: range,
        budget: Budget,
        start: Flags,
        allowance: float = 0.0,
    ) -> None:
        """A layout is a plan if its task values it at `allowance` or less."""
        self._task_at, self._level_of, self._budget = task_at, level_of, budget
        self._allowance, self._start = allowance, start
        # Levels under `low` have no plan. The best plan is at `high`, or that is past the top.
        self.low, self.high = levels.start, levels.stop
        self.layout: Layout | None = None
        self.iterations = 0
        self._prover = Prover(budget, allowance)
        self.stalls = 0  # How often the level just below the best plan's has resisted.

    @property
    def proven(self) -> bool:
        return self.low >= self.high

    @property
    def _over(self) -> bool:
        return self.proven or self._budget.spent(self.iterations)

    def rounds(self) -> Iterator[None]:
        """Yield whenever a level has been tried."""
        stride, failures = 1, 0
        while not self._over:
            level, had_plan = max(self.low, self.high - stride), self.layout is not None
            task = self._task_at(level)
            if self._attempt(task, min(2**self.stalls, MOST_SLICES) if stride == 1 else 1):
                stride = 2 * stride if had_plan else self.high
                stride = max(1, min(stride, (self.high - self.low) // 2))
            else:
                failures += 1
                self.stalls += stride == 1
                yield
                if failures == 1 or (stride == 1 and self.stalls == 2):
                    yield from self._raise_low()
                if stride == 1 and not self.proven:
                    self._settle(task, level)
                stride = max(1, stride // 4)
            self.iterations += 1
            yield

    def _attempt(self, task: Task, slices: int) -> bool:
        work = round_work(self._budget, 6 + 2 * self.stalls, task.median)
        start = self.layout or Layout(self._start, np.full(len(task.demand), -1, np.int32))

        def search(at: int) -> Layout | None:
            random = stream(self._budget.limits.seed, 2, self.iterations, at)
            return self._search(task, start, work, slices, random)

        found = parallel_map(search, range(chain_count(self._budget)))
        return sum(self._offer(task, layout) for layout in found) > 0

    def _search(
        self, task: Task, start: Layout, work: float, slices: int, random: Stream
    ) -> Layout | None:
        """Look for a plan, a slice of work at a time so that a stop is heeded."""
        is_open = start.is_open
        if task.cover is not None:
            for _ in range(slices):
                is_open, covers = find_cover(task.cover, is_open, work, random)
                if covers or self._budget.spent():
                    break
            if not covers or task.reach_decides:
                return task.nearest(is_open) if covers else None
            # Sites that reach does not need may still be needed for their room, or to be near.
            is_open = _with_room(task, start, is_open)
        chain = Chain(task.median, random)
        is_open = task.median.fitted(is_open)
        if not task.serve_all:
            is_open = chain.advance(0, 0.0, is_open)
        annealer = None if task.plain else Annealer(task, _settled(task, start, is_open), random)
        found = None
        for at in range(slices):
            if annealer is None:
                heat = 0.03 * self._allowance / max(1, task.median.max_sites)
                is_open = chain.advance(work, heat * (1 - (at + 1) / slices))
                found = task.nearest(is_open)
            else:
                first, last = (0.5 * 0.1 ** (end / slices) for end in (at, at + 1))
                found = annealer.advance(work, first, last)
            if self._budget.spent() or (found and task.value(found) <= self._allowance):
                break
        return found

    def _raise_low(self) -> Iterator[None]:
        """Bisect for the highest level that a Lagrangian bound rules out."""
        ceiling, turn = self.high, self._budget.part(0.4)
        for _ in range(BOUND_PROBES):
            if self.low >= ceiling or turn.spent():
                break
            middle = (self.low + ceiling) // 2
            if self._prover.rules_out(self._task_at(middle), self.stalls):
                self.low = middle + 1
                yield
            else:
                ceiling = middle

    def _settle(self, task: Task, level: int) -> None:
        """Try to rule out the level just below the best plan's, or to find a plan there."""
        turn = self._budget.part(0.5).counted(5 * 3 ** min(self.stalls, 12))
        impossible, found = self._prover.settle(task, self.stalls, turn)
        if impossible:
            self.low = level + 1
        elif found is None and self._budget.repeatable:
            self.iterations += (turn.limits.max_iterations or 0) // 2
        self._offer(task, found)

    def _offer(self, task: Task, layout: Layout | None) -> bool:
        if layout is None or task.value(layout) > self._allowance:
            return False
        if (level := self._level_of(layout)) < self.high:
            self.layout, self.high = layout, level
        return True


def _with_room(task: Task, start: Layout, cover: Flags) -> Flags:
    """Add sites to a cover, up to the limit: the last plan's busiest, then those most needed."""
    served = start.zone_site >= 0
    load = np.bincount(start.zone_site[served], task.demand[served], len(cover))
    noise = (np.arange(len(cover)) * 0.618034) % 1  # Spreads the choice among equals.
    useful = np.diff(task.median.pairs.site_starts) > 0
    order = np.lexsort((noise, -task.capacity, ~useful, -load, ~start.is_open, ~cover))
    return np.isin(np.arange(len(cover)), order[: task.median.max_sites])


def _settled(task: Task, start: Layout, is_open: Flags) -> Layout:
    """Keep what assignments the task still allows, and send the other zones to their nearest."""
    kept = task.entries(Layout(is_open, start.zone_site)) >= 0
    return Layout(is_open, np.where(kept, start.zone_site, task.nearest(is_open).zone_site))
