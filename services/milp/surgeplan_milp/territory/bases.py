"""The fewest bases that reach every zone: set covering, (18) to (21) in the paper."""

import math

import numpy as np

from surgeplan_common.arrays import Flags
from surgeplan_common.contracts.territory_exact import (
    FindFewestBasesRequest,
    FindFewestBasesResponse,
)
from surgeplan_common.stopping import Budget, Cancellation


def find_fewest_bases(
    request: FindFewestBasesRequest, cancellation: Cancellation
) -> FindFewestBasesResponse:
    is_open, bound = _greedy(request.reach, request.required), max(1, int(request.required.sum()))
    if is_open.sum() > max(request.enough, bound):
        is_open, bound = _exact(request, is_open, bound, Budget(request.limits, cancellation))
    return FindFewestBasesResponse(np.flatnonzero(is_open).astype(np.int32), bound)


def _greedy(reach: Flags, required: Flags) -> Flags:
    is_open, left = required.copy(), ~reach[:, required].any(axis=1)
    gain = reach[left].sum(axis=0)
    while gain.any():
        site = gain.argmax()
        gain -= reach[left & reach[:, site]].sum(axis=0)
        is_open[site], left = True, left & ~reach[:, site]
    return is_open


def _exact(
    request: FindFewestBasesRequest, start: Flags, bound: int, budget: Budget
) -> tuple[Flags, int]:
    from ortools.sat.python import cp_model

    from surgeplan_milp.cpsat import run_cpsat

    model = cp_model.CpModel()
    opens = [model.new_bool_var("") for _ in start]
    for site, variable in enumerate(opens):
        model.add_hint(variable, bool(start[site]))
        if request.required[site]:
            model.add(variable == 1)
    for row in np.unique(request.reach, axis=0):
        model.add_bool_or([opens[site] for site in np.flatnonzero(row).tolist()])
    model.minimize(sum(opens))
    outcome = run_cpsat(model, budget, linearization_level=2)
    if not outcome.found:
        return start, bound
    found = np.array([outcome.solver.boolean_value(variable) for variable in opens])
    bound = max(bound, math.ceil(outcome.solver.best_objective_bound - 1e-6))
    return (found if found.sum() < start.sum() else start), bound
