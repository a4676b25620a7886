"""Minimises a task's cost under capacities or backup coverage."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from surgeplan_common.arrays import Flags
from surgeplan_common.parallel import parallel_map
from surgeplan_common.randomness import stream
from surgeplan_common.stopping import Budget
from surgeplan_milp.median.problem import last_costs
from surgeplan_milp.median.search import LEAST_STEP, PATIENCE, chain_count, round_work
from surgeplan_milp.siting.annealing import Annealer
from surgeplan_milp.siting.exact import solve_exactly
from surgeplan_milp.siting.pricing import relaxation_of
from surgeplan_milp.siting.task import Layout, Task

HOT, COLD = 0.7, 0.02
FIRST_TURN, FIRST_TURN_ITERATIONS = 8, 10  # CP-SAT's short try: after, and worth, so many rounds.
SECOND_TURN = 0.4  # Its long one comes once this share of the budget is used.


class ConstrainedSearch:
    """The best layout and bound so far. It offers what `median.search.Search` does."""

    def __init__(self, task: Task, budget: Budget, starts: list[Layout], floor: float) -> None:
        """`starts` may overload sites, and `floor` is a bound that is already known."""
        self._task, self._budget, self._bound = task, budget, floor
        self.layout, self.value, self.iterations = starts[0], np.inf, 0
        self.held_back = False  # The solver's best plan uses sites that the lists leave out.
        for start in starts:
            self._offer(start)
        self._chains = [
            Annealer(task, starts[at % len(starts)], stream(budget.limits.seed, 1, at))
            for at in range(chain_count(budget))
        ]
        self.relaxation = relaxation_of(task, starts[0].is_open)
        self.relaxation.ascend(0, 2 * floor + 1, np.inf, PATIENCE, LEAST_STEP)
        self._cycle = (0, 4)  # The round in which the short cycles last began, and their length.
        pairs = task.median.pairs
        # No plan that serves every zone costs more.
        self._dearest = float(last_costs(pairs.starts, pairs.cost).sum()) + 1

    @property
    def is_open(self) -> Flags:
        return self.layout.is_open

    @property
    def bound(self) -> float:
        return (
            self.value if self.proven else min(self.value, self._task.median.rounded(self._bound))
        )

    @property
    def proven(self) -> bool:
        return self._bound >= self._cutoff or self.value <= 0

    @property
    def _cutoff(self) -> float:
        median = self._task.median
        most = self._dearest if self._task.serve_all else float(median.pairs.outside.sum()) + 1
        return min(median.cutoff(self.value), most)

    def rounds(self) -> Iterator[None]:
        """Yield at the start and after each round."""
        budget, long_turn_left = self._budget, True
        yield
        while not (self.proven or budget.spent(self.iterations)):
            if self.iterations == FIRST_TURN and self.relaxation.settled(0.1):
                self._call_solver(budget.part(0.1).counted(FIRST_TURN_ITERATIONS))
            elif long_turn_left and budget.fraction_used(self.iterations) >= SECOND_TURN:
                long_turn_left = False
                self._call_solver(budget.part(0.6))
            else:
                self._round(round_work(budget, self.iterations + 4, self._task.median))
            self.iterations += 1
            yield

    def _round(self, work: float) -> None:
        began, length = self._cycle
        if self.iterations >= began + length:
            began, length = self._cycle = self.iterations, min(round(1.5 * length), 40)
        first, last = (_heat((self.iterations + end - began) / length) for end in (0, 1))
        tasks: list[Callable[[], Layout | None]] = [partial(self._bound_or_cool, work)]
        tasks += [partial(chain.advance, work, first, last) for chain in self._chains[1:]]
        for found in parallel_map(lambda task: task(), tasks):
            self._offer(found)

    def _bound_or_cool(self, work: float) -> Layout | None:
        """Raise the bound until it settles, and cool one chain once over the whole budget."""
        relaxation = self.relaxation
        if not relaxation.settled(LEAST_STEP):
            target = min(
                self.value, self._cutoff * 1.01 + 1e-9, 2 * abs(self._bound) + self._spread
            )
            relaxation.ascend(0.8 * work, target, self._cutoff, PATIENCE // 2, LEAST_STEP)
            self._bound, work = max(self._bound, relaxation.bound), 0.2 * work
        heat = _heat(0.15 + 0.9 * self._budget.fraction_used(self.iterations))
        return self._chains[0].advance(work, heat, heat)

    @property
    def _spread(self) -> float:
        return float(self.relaxation.scale.sum())

    def _call_solver(self, budget: Budget) -> None:
        bound, found = solve_exactly(self._task, self.relaxation, self._cutoff, budget)
        self._bound = max(self._bound, bound)
        self._offer(found)
        if found is not None and self._task.serve_all:
            self.held_back = bool((found.zone_site < 0).any())

    def _offer(self, layout: Layout | None) -> None:
        if layout is not None and (value := self._task.value(layout)) < self.value:
            self.layout, self.value = layout, value


def _heat(fraction: float) -> float:
    return float(HOT * (COLD / HOT) ** fraction)
