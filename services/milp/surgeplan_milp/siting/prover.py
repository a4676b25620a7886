"""Proves that a task has no layout within an allowance."""

import numpy as np

from surgeplan_common.stopping import Budget
from surgeplan_milp.median.lagrangian import Relaxation
from surgeplan_milp.median.search import round_work
from surgeplan_milp.siting.exact import solve_exactly
from surgeplan_milp.siting.pricing import relaxation_of, site_counting
from surgeplan_milp.siting.task import Layout, Task

PATIENCE, LEAST_STEP = 20, 5e-3


class Prover:
    def __init__(self, budget: Budget, allowance: float) -> None:
        self._budget, self._allowance = budget, allowance
        self._cutoff = allowance * (1 + 1e-9) + 1e-7
        # Without and with capacities. Tasks that differ only in their number of sites share these.
        self._counting: dict[bool, Relaxation] = {}

    def rules_out(self, task: Task, effort: int) -> bool:
        """Whether a Lagrangian bound is proof enough."""
        return self._relax(task, effort)[1].bound >= self._cutoff

    def settle(self, task: Task, effort: int, turn: Budget) -> tuple[bool, Layout | None]:
        """Go on to CP-SAT. Return whether there is no layout, and any that it found."""
        posed, relaxation = self._relax(task, effort)
        bound, found = solve_exactly(posed, relaxation, self._cutoff, turn, any_plan=True)
        if found is not None and posed is not task:
            found = task.nearest(found.is_open)
        return bound >= self._cutoff, found

    def _relax(self, task: Task, effort: int) -> tuple[Task, Relaxation]:
        """Return the form of the task that was bounded, and its relaxation."""
        if task.cover is not None:
            by_reach = self._relax(task.cover, effort)
            if task.reach_decides or by_reach[1].bound >= self._cutoff:
                return by_reach
        median = task.median
        relaxation = relaxation_of(task, median.required)
        target = 1.1 * self._allowance + 2 * float(median.pairs.outside.mean())
        if task.serve_all and not median.pairs.cost.any():
            # Here prices of zero are as good as any but a proof, and the ascent sinks to them.
            # Counting sites has no such trap, and its prices prove the same at any scale.
            prices = self._count_sites(task, effort).prices[0]
            relaxation.prices[:2] = np.minimum(prices / max(1.0, prices.max()), median.ceiling)
            relaxation.ascend(0, target, self._cutoff, PATIENCE, LEAST_STEP)
        else:
            self._ascend(task, relaxation, target, self._cutoff, effort)
        return task, relaxation

    def _count_sites(self, task: Task, effort: int) -> Relaxation:
        counting = self._counting.get(task.capacitated)
        if counting is None or counting.site is not task.median.pairs.site:
            counting = self._counting[task.capacitated] = site_counting(task)
        most = task.median.max_sites
        self._ascend(task, counting, 1.1 * most + 1, most + 1e-3, effort)
        return counting

    def _ascend(
        self, task: Task, relaxation: Relaxation, target: float, cutoff: float, effort: int
    ) -> None:
        for _ in range(2 + effort):
            if relaxation.bound >= cutoff or relaxation.settled(LEAST_STEP):
                return
            work = round_work(self._budget, 20, task.median)
            relaxation.ascend(work, target, cutoff, PATIENCE, LEAST_STEP)
            if self._budget.spent():
                return
