"""Gives CP-SAT what the Lagrangian bound leaves of a task."""

import itertools
from typing import Any

import numpy as np

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.stopping import Budget
from surgeplan_milp.median.lagrangian import Relaxation
from surgeplan_milp.median.problem import kept_starts
from surgeplan_milp.median.reduced import Reduction, add_levels, worth_solving
from surgeplan_milp.siting.task import Layout, Task


def solve_exactly(
    task: Task, relaxation: Relaxation, cutoff: float, budget: Budget, *, any_plan: bool = False
) -> tuple[float, Layout | None]:
    """Return a bound, and the best layout that CP-SAT finds below `cutoff`, or just its first."""
    if relaxation.bound >= cutoff:
        return cutoff, None
    pairs, left = task.median.pairs, Reduction.of(task.median, relaxation, cutoff)
    if not worth_solving(len(left.site) if task.capacitated else left.size, budget):
        return -np.inf, None

    from ortools.sat.python.cp_model import LinearExpr  # Slow to import.

    from surgeplan_milp.cpsat import run_cpsat

    model, opened = left.model()
    if task.capacitated:
        sent = [model.new_bool_var("") for _ in left.site]
        without = [model.new_bool_var("") for _ in task.demand]
        _add_assignments(model, task, left, opened, sent, without)
        prices = np.concatenate([left.cost, left.outside]).astype(np.int64).tolist()
        total = LinearExpr.weighted_sum(sent + without, prices)
    else:
        total, without = add_levels(model, opened, left, task.cover_count > 1)
    if task.cover_count > 1:
        live = left.may_open[pairs.site]
        sites, starts = pairs.site[live].tolist(), kept_starts(pairs.starts, live).tolist()
        for unserved, (start, end) in zip(without, itertools.pairwise(starts), strict=True):
            nearby = LinearExpr.sum([opened[site] for site in sites[start:end]])
            model.add(nearby + task.cover_count * unserved >= task.cover_count)
    model.add(total <= left.limit)
    # When any plan will do, counting sites gives the solver a relaxation to prune with.
    model.minimize(LinearExpr.sum(opened) if any_plan else total)
    outcome = run_cpsat(model, budget, linearization_level=2, stop_after_first_solution=any_plan)
    if not outcome.found:
        return (cutoff if outcome.proven else -np.inf), None
    solver = outcome.solver
    is_open = np.array([solver.value(variable) > 0 for variable in opened])
    bound = -np.inf if any_plan else min(cutoff, solver.best_objective_bound / left.scale)
    if not task.capacitated:
        return bound, task.nearest(is_open)
    taken = np.flatnonzero([solver.value(variable) for variable in sent])
    zone_site = np.full(len(task.demand), -1, np.int32)
    zone_site[np.searchsorted(left.starts, taken, side="right") - 1] = left.site[taken]
    return bound, Layout(is_open, zone_site)


def _add_assignments(
    model: Any, task: Task, left: Reduction, opened: list[Any], sent: list[Any], without: list[Any]
) -> None:
    from ortools.sat.python.cp_model import LinearExpr

    for unserved, (start, end) in zip(without, itertools.pairwise(left.starts), strict=True):
        model.add_exactly_one([*sent[start:end], unserved])
    for variable, site in zip(sent, left.site.tolist(), strict=True):
        model.add(variable <= opened[site])
    demand, capacity = _whole_sizes(task.demand, task.capacity)
    size, order = np.repeat(demand, np.diff(left.starts)), np.argsort(left.site, kind="stable")
    edges = np.searchsorted(left.site[order], np.arange(len(opened) + 1))
    for site, (start, end) in enumerate(itertools.pairwise(edges)):
        entries = order[start:end]
        if size[entries].sum() > capacity[site]:
            load = LinearExpr.weighted_sum([sent[at] for at in entries], size[entries].tolist())
            model.add(load <= int(capacity[site]) * opened[site])
    served = int(demand.sum()) - LinearExpr.weighted_sum(without, demand.tolist())
    model.add(served <= LinearExpr.weighted_sum(opened, capacity.tolist()))


def _whole_sizes(demand: Floats, capacity: Floats) -> tuple[Indices, Indices]:
    """Round so that whatever truly fits still does. The caller checks what the solver returns."""
    capacity = np.minimum(capacity, demand.sum())
    largest = 1e17 / (demand.sum() * len(capacity))
    for scale in (1, 10, 100, 1000):
        sizes = np.rint(scale * demand)
        if scale <= largest and np.allclose(sizes, scale * demand, rtol=1e-14, atol=0):
            return sizes.astype(int), np.floor(scale * (capacity + 1e-7)).astype(int)
    fine = min(1e7, largest)
    return np.floor(fine * demand).astype(int), np.floor(fine * capacity).astype(int) + 1
