"""Drops the sites and pairs that no better plan can use, and gives CP-SAT the rest."""

import itertools
from typing import Any

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.stopping import Budget
from surgeplan_milp.median.lagrangian import Relaxation
from surgeplan_milp.median.problem import Median, kept_starts

PAIRS_PER_SECOND = 4000  # Larger models use their time up in loading.
LOADING_SECONDS = 1.0
RESOLUTION = 1e10  # The best plan's cost in CP-SAT's integers.


def worth_solving(pairs: int, budget: Budget) -> bool:
    """Whether CP-SAT could get anywhere with so many pairs. Small models are always worth it."""
    if budget.limits.max_iterations is not None:
        seconds = 0.05 * budget.limits.max_iterations + 1
    else:
        seconds = budget.remaining_seconds - LOADING_SECONDS
    return not budget.spent() and pairs <= PAIRS_PER_SECOND * seconds


def solve_reduced(
    median: Median, relaxation: Relaxation, cutoff: float, budget: Budget
) -> tuple[float, Flags | None]:
    """Return a bound, and open sites if CP-SAT finds any that may cost less than `cutoff`."""
    pairs, slack = median.pairs, cutoff - relaxation.bound
    if slack <= 0:
        return cutoff, None
    to_open, to_close = relaxation.penalties()
    price = np.repeat(relaxation.prices[0], np.diff(pairs.starts))
    kept = to_open[pairs.site] + np.maximum(pairs.cost - price, 0) <= slack
    # In a covering problem most entries are terms of one row, and cost CP-SAT little.
    size = int(np.count_nonzero(np.diff(pairs.cost[kept])) + kept.sum() // 10)
    if not worth_solving(size, budget):
        return -np.inf, None

    from ortools.sat.python import cp_model  # Takes half a second, so only when needed.

    from surgeplan_milp.cpsat import run_cpsat

    model = cp_model.CpModel()
    opened = [
        model.new_int_var(int(closing > slack), int(opening <= slack), "")
        for opening, closing in zip(to_open.tolist(), to_close.tolist(), strict=True)
    ]
    model.add(cp_model.LinearExpr.sum(opened) <= median.max_sites)
    scale = 1.0 if median.whole and cutoff < RESOLUTION else RESOLUTION / cutoff
    # Rounded down, so that the solver's bound holds for the true costs.
    cost = np.floor(scale * np.minimum(pairs.cost[kept], 2 * cutoff + 2))
    outside = np.floor(scale * np.minimum(median.ceiling, 2 * cutoff + 2))
    starts = kept_starts(pairs.starts, kept)
    total, _ = add_levels(model, opened, starts, pairs.site[kept], cost, outside)
    model.add(total <= int(scale * cutoff))
    model.minimize(total)
    outcome = run_cpsat(model, budget, linearization_level=2)
    if not outcome.found:
        return (cutoff if outcome.proven else -np.inf), None
    is_open = np.array([outcome.solver.value(variable) > 0 for variable in opened])
    return min(cutoff, outcome.solver.best_objective_bound / scale), is_open


def add_levels(
    model: Any, opened: list[Any], starts: Counts, site: Indices, cost: Floats, outside: Floats
) -> tuple[Any, list[Any]]:
    """Return the whole-number cost of sending each zone to its cheapest open site.

    A zone has a variable for each of its distinct costs, which is 1 if it must pay more than that.
    Also return each zone's last one, which is 1 if it goes without.
    """
    from ortools.sat.python.cp_model import LinearExpr

    variables, rises, least, without = [], [], 0, []
    sites, costs = site.tolist(), [int(each) for each in cost.tolist()]
    for zone, (start, end) in enumerate(itertools.pairwise(starts.tolist())):
        levels = [*costs[start:end], int(outside[zone])]
        least, beyond, group = least + levels[0], 1, []
        for at in range(end - start):
            group.append(opened[sites[start + at]])
            if levels[at + 1] > levels[at] or at == end - start - 1:
                variables.append(model.new_bool_var(""))
                rises.append(levels[at + 1] - levels[at])
                model.add(variables[-1] + LinearExpr.sum(group) >= beyond)
                beyond, group = variables[-1], []
        without.append(beyond)
    return LinearExpr.weighted_sum(variables, rises) + least, without
