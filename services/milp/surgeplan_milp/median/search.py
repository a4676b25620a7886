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


def round_work(budget: Budget, round_number: int, median: Median) -> float:
    """Rounds start short, for an early answer, and grow to a fraction of a second."""
    size = len(median.pairs.site)
    work = max(FIRST_WORK, 1.25 * size) * 1.6 ** min(round_number + 1, 20)
    if budget.repeatable:
        return min(work, REPEATABLE_WORK, 2e5 + 1000 * size)
    return min(
        work,
        MOST_WORK,
        2e5 + 2000 * size,
        FIRST_WORK + budget.remaining_seconds * WORK_PER_SECOND / 4,
    )


def chain_count(budget: Budget) -> int:
    """Return how many searches run side by side. A repeatable run may not ask the machine."""
    return 2 if budget.repeatable else max(2, core_count())


class Search:
    """The best plan and bound so far."""

    def __init__(self, median: Median, budget: Budget, start: Flags | None = None) -> None:
        self._median, self._budget = median, budget
        count = chain_count(budget)
        self._chains = [Chain(median, stream(budget.limits.seed, at)) for at in range(count)]
        self.is_open = self._chains[0].advance(
            0, 0.0, median.fitted(median.required if start is None else start)
        )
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
        return self._median.cutoff(self.value)

    @property
    def proven(self) -> bool:
        return self._bound >= self.cutoff or self.value <= 0

    @property
    def held_back(self) -> bool:
        """Whether the proof ran its course and a gap remains, which only longer lists can close."""
        return self._tree is not None and self._tree.complete and not self.proven

    def rounds(self, *, use_solver: bool = True) -> Iterator[None]:
        """Yield at the start and after each round."""
        budget = self._budget
        yield
        while not (self.proven or budget.spent(self.iterations) or self._exhausted):
            if use_solver and budget.fraction_used(self.iterations) >= SOLVER_TURN:
                use_solver = False
                self._call_solver()
            else:
                self._round(round_work(budget, self.iterations, self._median))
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
            if self.proven:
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
