"""Runs the swap search and the proof side by side, in rounds, until they meet."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from surgeplan_common.arrays import Flags
from surgeplan_common.parallel import core_count, parallel_map
from surgeplan_common.randomness import stream
from surgeplan_common.stopping import Budget
from surgeplan_milp.median.lagrangian import Relaxation
from surgeplan_milp.median.problem import Median
from surgeplan_milp.median.reduced import solve_reduced
from surgeplan_milp.median.swaps import Chain
from surgeplan_milp.median.tree import Tree

WORK_PER_SECOND = 4e8  # A unit of work is about one entry read.
FIRST_WORK, MOST_WORK, REPEATABLE_WORK = 3e5, 6e7, 2e7
PATIENCE, LEAST_STEP = 30, 2e-3
HEAT = 0.03  # The most that a chain accepts as a step back, as a share of one site's cost.
MOST_SITES_TO_BRANCH = 250  # With more still to choose, a tree gets nowhere.
SOLVER_TURN = 0.5  # CP-SAT has its turn once this share of the budget is used.


class Search:
    """The best plan and bound so far. With a `goal`, it only decides whether that can be met."""

    def __init__(
        self, median: Median, budget: Budget, start: Flags | None = None, goal: float | None = None
    ) -> None:
        self._median, self._budget, self._goal = median, budget, goal
        count = 2 if budget.repeatable else max(2, core_count())
        self._chains = [Chain(median, stream(budget.limits.seed, at)) for at in range(count)]
        self.is_open = self._chains[0].advance(0, 0.0, self._fitted(start))
        self.value = median.value(self.is_open)
        self.iterations = 0
        self.relaxation = Relaxation.around(median, self.is_open)
        self.relaxation.ascend(0, self.value, self.cutoff, PATIENCE, LEAST_STEP)
        self._bound = self.relaxation.bound
        self._tree: Tree | None = None
        self._cycle = (0, 8)  # The round in which the chains last grew hot, and for how many.

    @property
    def bound(self) -> float:
        return self.value if self.proven else min(self.value, self._median.rounded(self._bound))

    @property
    def cutoff(self) -> float:
        """The bound that would end the search."""
        cutoff = self._median.cutoff(self.value)
        return cutoff if self._goal is None else min(cutoff, self._goal * (1 + 1e-9) + 1e-9)

    @property
    def proven(self) -> bool:
        return self._bound >= self._median.cutoff(self.value) or self.value <= 0

    @property
    def done(self) -> bool:
        met = self._goal is not None and self.value <= self._goal
        return met or self.proven or self._bound >= self.cutoff

    def rounds(self, *, use_solver: bool = True) -> Iterator[None]:
        """Yield at the start and after each round."""
        budget, work = self._budget, FIRST_WORK
        size = len(self._median.pairs.site)
        most = min(REPEATABLE_WORK if budget.repeatable else MOST_WORK, 1e6 + 300 * size)
        yield
        while not (self.done or budget.spent(self.iterations) or self._exhausted):
            work = min(most, max(1.6 * work, 2.0 * size))
            if not budget.repeatable:
                work = min(work, FIRST_WORK + budget.remaining_seconds * WORK_PER_SECOND / 4)
            if use_solver and budget.fraction_used(self.iterations) >= SOLVER_TURN:
                use_solver = False
                self._call_solver()
            else:
                self._round(work)
            self.iterations += 1
            yield

    @property
    def _exhausted(self) -> bool:
        """Whether nothing is left to choose."""
        relaxation = self.relaxation
        return relaxation.room in (0, relaxation.free.sum()) and self._tree is not None

    def _round(self, work: float) -> None:
        began, length = self._cycle
        if self.iterations >= began + length:
            began, length = self._cycle = self.iterations, min(round(1.5 * length), 200)
        heat = max(0.0, 1 - 1.2 * (self.iterations - began) / length)
        temperature = HEAT * heat * min(self.value, 2 * self.bound) / max(self._median.max_sites, 1)
        # A new cycle starts from the best plan, and so does the cold end of each.
        cooling = self.iterations == began or (heat == 0 and self.iterations == began + length - 1)
        start = self.is_open if cooling else None
        tasks: list[Callable[[], Flags | None]] = [partial(self._prove, work)]
        tasks += [partial(chain.advance, work, temperature, start) for chain in self._chains[1:]]
        if self.iterations == 0:
            self._chains[0].is_open = self.is_open
        for found in parallel_map(lambda task: task(), tasks):
            self._offer(found)

    def _prove(self, work: float) -> Flags | None:
        """Raise the bound or, when that has stalled, search from the relaxation's own plans."""
        relaxation, chain = self.relaxation, self._chains[0]
        if not relaxation.settled(LEAST_STEP):
            relaxation.ascend(0.8 * work, self.value, self.cutoff, PATIENCE, LEAST_STEP)
            self._bound = max(self._bound, relaxation.bound)
            if self.done:
                return None
            return chain.advance(0.2 * work, 0.0, relaxation.favourites(relaxation.usage))
        if self._tree is None:
            self._tree = Tree(self._median, relaxation)
        undecided = np.count_nonzero(relaxation.penalties()[1] < self.cutoff - relaxation.bound)
        undecided -= int(relaxation.free.sum()) - relaxation.room
        if self._tree.growing and undecided <= MOST_SITES_TO_BRANCH:
            found = self._tree.grow(work, self.value, self.cutoff)
            self._bound = max(self._bound, self._tree.bound)
            return found
        return chain.advance(work, 0.0, self.is_open if self.iterations % 16 == 0 else None)

    def _call_solver(self) -> None:
        part = self._budget.part(0.6)
        bound, found = solve_reduced(self._median, self.relaxation, self.cutoff, part)
        self._bound = max(self._bound, bound)
        if found is not None:
            self._offer(self._chains[0].advance(0, 0.0, found))

    def _offer(self, is_open: Flags | None) -> None:
        if is_open is not None and (value := self._median.value(is_open)) < self.value:
            self.is_open, self.value = is_open, value

    def _fitted(self, start: Flags | None) -> Flags:
        """Return a start that opens the required sites, less its least used if it has too many."""
        median = self._median
        is_open = median.required.copy() if start is None else start | median.required
        if (surplus := int(is_open.sum()) - median.max_sites) > 0:
            entry = median.entries(is_open)
            use = np.bincount(median.pairs.site[entry[entry >= 0]], minlength=len(is_open))
            spare = np.flatnonzero(is_open & ~median.required)
            is_open[spare[np.argsort(use[spare], kind="stable")[:surplus]]] = False
        return is_open
