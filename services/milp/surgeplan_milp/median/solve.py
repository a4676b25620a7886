"""Solves the p-median problem: a Lagrangian bound, then CP-SAT on what it leaves."""

from collections.abc import Iterator

import numpy as np

from surgeplan_common.arrays import Flags
from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.median import SolveMedianRequest, SolveMedianResponse
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_milp.median.lagrangian import Relaxation, nearest_open
from surgeplan_milp.median.reduced import solve_reduced

STEPS_PER_ITERATION = 100
CLOSED_GAP = 1e-6


def solve_median(
    problem: SolveMedianRequest, cancellation: Cancellation
) -> Iterator[SolveMedianResponse]:
    budget, lists = Budget(problem.limits, cancellation), problem.neighbours
    relaxation, nearest = Relaxation(problem), np.empty(lists.zone_count)
    stranded = 2 * lists.cost[lists.starts[1:] - 1] + 1e-9
    best, best_rank, iterations = problem.required, (True, np.inf), 0

    def offer(is_open: Flags) -> None:
        nonlocal best, best_rank
        nearest_open(lists.starts, lists.site, lists.cost, is_open, nearest)
        rank = bool(np.isinf(nearest).any()), float(problem.weight @ np.minimum(nearest, stranded))
        if rank < best_rank:
            best, best_rank = is_open, rank

    def report(bound: float) -> SolveMedianResponse:
        cost = None if best_rank[0] else best_rank[1]
        proven = cost is not None and bound >= cost * (1 - CLOSED_GAP)
        progress = Progress(cost, bound if cost is None else min(bound, cost), iterations, proven)
        return SolveMedianResponse(progress, np.flatnonzero(best).astype(np.int32))

    offer(relaxation.advance(0.0))
    while not (relaxation.converged or budget.spent(iterations)):
        for _ in range(STEPS_PER_ITERATION):
            offer(relaxation.advance(best_rank[1]))
            if budget.spent():
                break
        iterations += 1
        yield (response := report(relaxation.bound))
        if response.progress.proven:
            return
    bound = relaxation.bound
    if not best_rank[0] and best_rank[1] > 0 and not budget.spent():
        bound, found = solve_reduced(problem, relaxation, best_rank[1], budget)
        if found is not None:
            offer(found)
    yield report(bound)
