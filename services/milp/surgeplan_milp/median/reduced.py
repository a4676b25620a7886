"""Drops the sites and pairs that no better plan can use, and gives CP-SAT the rest."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.stopping import Budget
from surgeplan_milp.median.lagrangian import Relaxation
from surgeplan_milp.median.problem import Median, kept_starts

PAIRS_PER_SECOND = 4000  # Larger models use their time up in loading.
LOADING_SECONDS = 0.4
SECONDS_PER_ITERATION = 0.05
RESOLUTION = 1e10  # The cutoff in CP-SAT's integers.


@dataclass(frozen=True)
class Reduction:
    """What a plan cheaper than a cutoff may use. Costs are rounded down, so that bounds hold."""

    must_open: Flags
    may_open: Flags
    max_sites: int
    starts: Counts
    site: Indices
    cost: Floats
    outside: Floats
    scale: float
    limit: int  # The cutoff, scaled.

    @classmethod
    def of(cls, median: Median, relaxation: Relaxation, cutoff: float) -> "Reduction":
        pairs, slack = median.pairs, cutoff - relaxation.bound
        to_open, to_close = relaxation.penalties()
        price = np.repeat(relaxation.prices[0], np.diff(pairs.starts))
        kept = to_open[pairs.site] + np.maximum(pairs.cost - price, 0) <= slack
        scale = 1.0 if median.whole and cutoff < RESOLUTION else RESOLUTION / cutoff
        limit = int(scale * cutoff)
        return cls(
            must_open=to_close > slack,
            may_open=to_open <= slack,
            max_sites=median.max_sites,
            starts=kept_starts(pairs.starts, kept),
            site=pairs.site[kept],
            cost=np.minimum(np.floor(scale * pairs.cost[kept]), limit + 1),
            outside=np.minimum(np.floor(scale * median.ceiling), limit + 1),
            scale=scale,
            limit=limit,
        )

    @property
    def size(self) -> int:
        """Entries of equal cost are terms of one row, which cost CP-SAT little."""
        return int(np.count_nonzero(np.diff(self.cost))) + len(self.site) // 10

    def model(self) -> tuple[Any, list[Any]]:
        """Return a CP-SAT model that chooses the sites, and its variable for each."""
        from ortools.sat.python import cp_model  # Takes half a second, so only when needed.

        model = cp_model.CpModel()
        ranges = zip(self.must_open.tolist(), self.may_open.tolist(), strict=True)
        opened = [model.new_int_var(int(least), int(most), "") for least, most in ranges]
        model.add(cp_model.LinearExpr.sum(opened) <= self.max_sites)
        return model, opened


def worth_solving(pairs: int, budget: Budget) -> bool:
    """Whether CP-SAT could get anywhere with so many pairs."""
    seconds = budget.remaining_seconds - LOADING_SECONDS
    if budget.limits.max_iterations is not None:
        seconds = min(seconds, 1 + SECONDS_PER_ITERATION * budget.limits.max_iterations)
    return not budget.spent() and pairs <= PAIRS_PER_SECOND * seconds


def solve_reduced(
    median: Median, relaxation: Relaxation, cutoff: float, budget: Budget
) -> tuple[float, Flags | None]:
    """Return a bound, and open sites if CP-SAT finds any that may cost less than `cutoff`."""
    if relaxation.bound >= cutoff:
        return cutoff, None
    left = Reduction.of(median, relaxation, cutoff)
    if not worth_solving(left.size, budget):
        return -np.inf, None

    from surgeplan_milp.cpsat import run_cpsat

    model, opened = left.model()
    total, _ = add_levels(model, opened, left)
    model.add(total <= left.limit)
    model.minimize(total)
    outcome = run_cpsat(model, budget, linearization_level=2)
    if not outcome.found:
        return (cutoff if outcome.proven else -np.inf), None
    is_open = np.array([outcome.solver.value(variable) > 0 for variable in opened])
    return min(cutoff, outcome.solver.best_objective_bound / left.scale), is_open


def add_levels(
    model: Any, opened: list[Any], left: Reduction, nested: bool = False
) -> tuple[Any, list[Any]]:
    """Return the cost of sending each zone to its cheapest open site, and who goes without.

    A zone has a variable for each of its distinct costs, which is 1 if it pays more than that.
    If they are `nested`, a zone that another rule leaves unserved pays in full.
    """
    from ortools.sat.python.cp_model import LinearExpr

    variables, rises, least, without = [], [], 0, []
    sites, costs = left.site.tolist(), left.cost.astype(np.int64).tolist()
    for zone, (start, end) in enumerate(itertools.pairwise(left.starts.tolist())):
        levels = [*costs[start:end], int(left.outside[zone])]
        least, beyond, group = least + levels[0], 1, []
        for at in range(end - start):
            group.append(opened[sites[start + at]])
            if levels[at + 1] > levels[at] or at == end - start - 1:
                variables.append(model.new_bool_var(""))
                rises.append(levels[at + 1] - levels[at])
                model.add(variables[-1] + LinearExpr.sum(group) >= beyond)
                if nested:
                    model.add(variables[-1] <= beyond)
                beyond, group = variables[-1], []
        without.append(beyond)
    return LinearExpr.weighted_sum(variables, rises) + least, without
