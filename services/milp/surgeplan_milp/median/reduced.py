"""Drops the pairs that no better plan can use, and gives CP-SAT the rest."""

import itertools

import numpy as np

from surgeplan_common.arrays import Flags
from surgeplan_common.contracts.median import SolveMedianRequest
from surgeplan_common.stopping import Budget
from surgeplan_milp.median.lagrangian import Relaxation

PAIRS_PER_SECOND = 4000  # Larger models use their time up in loading.
RESOLUTION = 1e9  # The best plan's cost in CP-SAT's integers.


def solve_reduced(
    problem: SolveMedianRequest, relaxation: Relaxation, best_cost: float, budget: Budget
) -> tuple[float, Flags | None]:
    """Return a bound, and open sites if CP-SAT finds any."""
    lists, zone = problem.neighbours, problem.neighbours.zone_of_entries()
    free = np.sort(relaxation.saving[~problem.required])[::-1]
    room = min(problem.max_sites - int(problem.required.sum()), len(free))
    to_open = np.maximum((free[room - 1] if room else np.inf) - relaxation.saving, 0)
    to_open[problem.required] = 0
    to_send = problem.weight[zone] * np.maximum(lists.cost - relaxation.price[zone], 0)
    slack = best_cost * (1 + 1e-9) - relaxation.bound
    kept = np.flatnonzero(to_open[lists.site] + to_send <= slack)
    seconds = 1.0 if budget.repeatable else budget.remaining_seconds - 0.5
    if lists.truncated.any() or len(kept) > PAIRS_PER_SECOND * seconds:
        return relaxation.bound, None

    from ortools.sat.python import cp_model  # Takes half a second, so only when needed.

    from surgeplan_milp.cpsat import run_cpsat

    model, scale = cp_model.CpModel(), RESOLUTION / best_cost
    opened = [model.new_bool_var("") for _ in range(lists.site_count)]
    sent = [model.new_bool_var("") for _ in kept]
    for variable, site in zip(sent, lists.site[kept], strict=True):
        model.add_implication(variable, opened[site])
    edges = np.searchsorted(kept, lists.starts)
    for start, end in itertools.pairwise(edges):
        model.add_exactly_one(sent[start:end])
    model.add_bool_and([opened[site] for site in np.flatnonzero(problem.required)])
    model.add(sum(opened) <= problem.max_sites)
    # Rounded down, so that the solver's bound holds for the true costs.
    costs = np.floor(scale * problem.weight[zone[kept]] * lists.cost[kept]).astype(np.int64)
    model.minimize(cp_model.LinearExpr.weighted_sum(sent, costs.tolist()))
    outcome = run_cpsat(model, budget, linearization_level=2)
    if not outcome.found:
        return relaxation.bound, None
    bound = max(relaxation.bound, outcome.solver.best_objective_bound / scale)
    return bound, np.array([outcome.solver.boolean_value(variable) for variable in opened])
