"""The network-flow bound on a region's units: model NFM, (24) to (32) in the paper.

    minimise the routes k that leave the base, so that
    every zone is on a route and is reached within the shift T, and
    the driving plus the mean work on site is at most k T.

Allowing subtours makes it an assignment problem. CP-SAT then forbids them in small regions.
"""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.territory_exact import BoundFleetsRequest, BoundFleetsResponse
from surgeplan_common.stopping import Budget, Cancellation

MOST_ZONES_ROUTED = 25
TICKS_PER_MINUTE = 100
FAR = 1e9


def bound_fleets(request: BoundFleetsRequest, cancellation: Cancellation) -> BoundFleetsResponse:
    limits, shift, bounds = request.limits, request.shift_minutes, []
    budget = Budget(replace(limits, max_iterations=limits.max_iterations and 1), cancellation)
    for at, region in enumerate(request.regions):
        cancellation.check()
        zones = region.zones
        first = request.drives.from_site[zones, region.site]
        onward = request.drives.from_zone[np.ix_(zones, zones)]
        work = float(request.work_minutes[zones].sum())
        units = _flow_bound(first, onward, work, shift)
        if 1 < len(zones) <= MOST_ZONES_ROUTED and not budget.spent():
            part = budget.part(1 / (len(request.regions) - at))
            units = _routed_bound(first, onward, work, shift, units, part)
        bounds.append(units)
    return BoundFleetsResponse(np.array(bounds, np.int64))


def _flow_bound(first: Floats, onward: Floats, work: float, shift: float) -> int:
    from scipy.optimize import linear_sum_assignment

    zones = len(first)
    before = np.where(np.eye(zones, dtype=bool), FAR, np.minimum(onward, FAR))
    least = max(1, math.ceil(work / shift - 1e-9))

    def enough(units: int) -> bool:
        # Each zone takes one predecessor: another zone, or one of the routes' starts.
        starts = np.repeat(np.minimum(first, FAR)[:, None], min(units, zones), axis=1)
        cost = np.hstack([before, starts])
        return bool(cost[linear_sum_assignment(cost)].sum() + work <= units * shift + 1e-9)

    return least + bisect_left(range(least, least + zones), True, key=enough)


def _routed_bound(
    first: Floats, onward: Floats, work: float, shift: float, least: int, budget: Budget
) -> int:
    from ortools.sat.python import cp_model

    from surgeplan_milp.cpsat import run_cpsat

    model, horizon = cp_model.CpModel(), math.ceil(shift * TICKS_PER_MINUTE)
    arrival: list[cp_model.LinearExprT] = [0, *(model.new_int_var(0, horizon, "") for _ in first)]
    arcs, driving = [], []
    for head, row in enumerate(np.column_stack([first, onward]).tolist(), start=1):
        arcs.append((head, 0, model.new_bool_var("")))
        for tail, minutes in enumerate(row):
            if tail != head and minutes <= shift:
                used, ticks = model.new_bool_var(""), int(minutes * TICKS_PER_MINUTE)
                model.add(arrival[head] >= arrival[tail] + ticks).only_enforce_if(used)
                arcs.append((tail, head, used))
                driving.append(ticks * used)
    model.add_multiple_circuit(arcs)
    units = model.new_int_var(least, least + 2 * len(first), "")
    model.add(units >= sum(used for tail, _, used in arcs if tail == 0))
    model.add(units * horizon >= sum(driving) + int(work * TICKS_PER_MINUTE))
    model.minimize(units)
    outcome = run_cpsat(model, budget)
    return max(least, round(outcome.solver.best_objective_bound)) if outcome.found else least
