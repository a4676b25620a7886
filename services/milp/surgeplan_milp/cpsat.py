"""Runs CP-SAT inside a budget."""

from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

from surgeplan_common.parallel import core_count
from surgeplan_common.stopping import Budget

# In a repeatable run, each iteration buys this much of CP-SAT's deterministic time.
WORK_PER_ITERATION = 0.05


@dataclass(frozen=True)
class Outcome:
    solver: cp_model.CpSolver
    found: bool
    proven: bool  # Optimal if found, and infeasible if not.


def run_cpsat(model: cp_model.CpModel, budget: Budget, **parameters: Any) -> Outcome:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds = 0.0 if budget.spent() else budget.remaining_seconds
    settings.random_seed = budget.limits.seed % 2**31
    settings.catch_sigint_signal = False
    settings.num_workers = core_count()
    for name, value in parameters.items():
        setattr(settings, name, value)
    if budget.limits.max_iterations is not None:
        settings.num_workers = 1
        settings.max_deterministic_time = WORK_PER_ITERATION * budget.limits.max_iterations
    with budget.cancellation.calling(solver.stop_search):
        status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT refused the model: {model.validate()}")
    return Outcome(
        solver,
        found=status in (cp_model.OPTIMAL, cp_model.FEASIBLE),
        proven=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE),
    )
