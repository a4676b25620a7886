"""Finds where a service floor fails, and what would meet it."""

from dataclasses import replace
from typing import Any

import numpy as np

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.phased import (
    ExplainPhasedRequest,
    ExplainPhasedResponse,
    FindHighestServiceRequest,
    FindHighestServiceResponse,
    PhasedProblem,
    Remedy,
)
from surgeplan_common.shipping.shipper import FLOOR_TOLERANCE, make_market
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_milp.phased.program import Formulation, shipment_count
from surgeplan_milp.phased.schedules import LIMIT_NAMES, Scorer, limits_of, uses_of
from surgeplan_milp.phased.solve import MOST_EXACT, without_idle_delays

SERVICE_STEP = 1e-4


def highest_service(
    request: FindHighestServiceRequest, cancellation: Cancellation
) -> FindHighestServiceResponse:
    problem = without_idle_delays(replace(request.problem, min_service=1.0))
    program = _formulate(problem)
    program.allow_lower_floor()
    if (opens := program.solve(Budget(request.limits, cancellation), gap=1e-3).opens) is None:
        return FindHighestServiceResponse(None)
    low, high = 0, round(1 / SERVICE_STEP) + 1  # Bisect, so that the answer is known to work.
    while high - low > 1:
        cancellation.check()
        middle = (low + high) // 2
        works = _works(replace(problem, min_service=middle * SERVICE_STEP), opens)
        low, high = (middle, high) if works else (low, middle)
    return FindHighestServiceResponse(round(low * SERVICE_STEP, 4))


def explain(request: ExplainPhasedRequest, cancellation: Cancellation) -> ExplainPhasedResponse:
    budget, problem = Budget(request.limits, cancellation), without_idle_delays(request.problem)
    period, shortfall = _first_shortfall(problem, budget.part(0.4))
    remedies = []
    for at, name in enumerate(LIMIT_NAMES):
        if np.isfinite(limits_of(problem)[at]):
            used = _least_use(_lifted(problem, name), at, budget.part(0.25))
            remedies += [] if used is None else [Remedy(**{name: float(used[at])})]
    if remedies:
        return ExplainPhasedResponse(period, shortfall, tuple(remedies), None)
    free = _lifted(problem, *LIMIT_NAMES)
    if (used := _least_use(free, 1, budget.part(0.5))) is not None:
        over = {
            LIMIT_NAMES[at]: float(used[at]) for at in np.flatnonzero(used > limits_of(problem))
        }
        return ExplainPhasedResponse(period, shortfall, (Remedy(**over),), None)
    program = _formulate(free)
    program.allow_deficits(slice(None), 1)
    missing = program.solve(budget).bound
    return ExplainPhasedResponse(period, shortfall, (), missing if 0 < missing < np.inf else None)


def _first_shortfall(problem: PhasedProblem, budget: Budget) -> tuple[int | None, float]:
    for period, demand in enumerate(problem.totals):
        program = _formulate(problem)
        program.allow_deficits(slice(period, period + 1), 1)
        program.allow_deficits(slice(period + 1, None), 0)
        if FLOOR_TOLERANCE * demand < (least := program.solve(budget).bound) < np.inf:
            return period, least
        if budget.spent():
            break
    return None, 0.0


def _least_use(problem: PhasedProblem, limit: int, budget: Budget) -> Floats | None:
    """Return the use of each limit by a working schedule that takes the least of one."""
    opens = _formulate(problem, uses_of(problem)[limit]).solve(budget).opens
    if opens is None or not _works(problem, opens):
        return None
    return Scorer(problem, make_market(problem)).used(opens)


def _formulate(problem: PhasedProblem, site_cost: Floats | float = 0.0) -> Formulation:
    program, lists = Formulation(problem, site_cost), problem.neighbours
    if (lists.lengths < lists.site_count).any() and shipment_count(problem) <= MOST_EXACT:
        program.add_shipments(priced=False)
    return program


def _works(problem: PhasedProblem, opens: Indices) -> bool:
    scorer, lists = Scorer(problem, make_market(problem)), problem.neighbours
    if scorer.stock_lacking(opens) > 0:
        return False
    return bool((lists.lengths == lists.site_count).all()) or scorer.score(opens).meets_floors


def _lifted(problem: PhasedProblem, *names: str) -> PhasedProblem:
    changes: dict[str, Any] = dict.fromkeys(names, np.inf)
    return replace(problem, **changes)
