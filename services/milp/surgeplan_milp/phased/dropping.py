"""The paper's greedy dropping: open everything, then close whichever site is missed least."""

import heapq
from dataclasses import replace

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.contracts.phased import CLOSED
from surgeplan_common.stopping import Budget
from surgeplan_milp.phased.schedules import Scored, Scorer, limits_of


def drop_greedily(scorer: Scorer, budget: Budget) -> Indices:
    """Return the schedule at which dropping ends. It may break a rule."""
    problem, limits = scorer.problem, limits_of(scorer.problem)
    # Dropping ends by itself, so only the clock limits it.
    budget = Budget(replace(budget.part(1).limits, max_iterations=None), budget.cancellation)
    if problem.carry_over:
        state = scorer.score(problem.choices.argmax(axis=1).astype(np.int32))
        return _drop(scorer, state, np.flatnonzero(~problem.required), limits, budget).opens
    # Stock serves one period, so each in turn drops from the sites that are still closed, and may
    # use a part of the limits in proportion to its demand.
    state = scorer.score(np.full(len(problem.stock), CLOSED, np.int32))
    for period, demand in enumerate(problem.totals):
        if demand > 0 and not budget.spent():
            used, free = scorer.used(state.opens), (state.opens < 0) & problem.choices[:, period]
            part = used + (limits - used) * demand / problem.totals[period:].sum()
            state = scorer.score(np.where(free, period, state.opens).astype(np.int32), state)
            state = _drop(scorer, state, np.flatnonzero(free & ~problem.required), part, budget)
    return state.opens


def _drop(scorer: Scorer, state: Scored, sites: Counts, limits: Floats, budget: Budget) -> Scored:
    """Close sites while that saves money or a limit is exceeded, and no floor suffers."""
    waiting = [(-np.inf, site) for site in sites.tolist()]
    while waiting and not budget.spent():
        site, opens = heapq.heappop(waiting)[1], state.opens.copy()
        opens[site] = CLOSED
        without = scorer.score(opens, state)
        if (without.deficit - state.deficit > 1e-9 * scorer.problem.totals.sum()).any():
            continue
        # A site is only missed more as others close, so older figures are lower bounds.
        if waiting and (without.cost - state.cost, site) > waiting[0]:
            heapq.heappush(waiting, (without.cost - state.cost, site))
        elif without.cost < state.cost or (scorer.used(state.opens) > limits).any():
            state = without
        else:
            break
    return state
