"""Mixed-integer programs with continuous variables, which CP-SAT cannot take.

They run on SCIP through pywraplp. MathOpt can interrupt neither HiGHS nor, in OR-Tools 9.15, SCIP.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.stopping import Budget

NODES_PER_ITERATION = 200  # What an iteration buys in a repeatable run.


@dataclass(frozen=True)
class Answer:
    values: Floats | None
    bound: float  # No solution costs less. Infinite if there is none.


class Program:
    """A minimisation over variables from zero up, built a block at a time."""

    def __init__(self) -> None:
        self._cost, self._most, self._whole = np.zeros(0), np.zeros(0), np.zeros(0, np.bool_)
        self._low, self._high = np.zeros(0), np.zeros(0)
        self._terms: list[list[np.ndarray]] = []

    def variables(self, cost: ArrayLike, most: ArrayLike = np.inf, whole: bool = False) -> Counts:
        """Add a variable for each cost, and return their numbers in the same shape."""
        cost, most = np.broadcast_arrays(cost, most)
        numbers = len(self._cost) + np.arange(cost.size).reshape(cost.shape)
        self._cost, self._most = np.append(self._cost, cost), np.append(self._most, most)
        self._whole = np.append(self._whole, np.full(cost.size, whole))
        return numbers

    def rows(self, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Counts:
        """Add a constraint for each pair of limits, and return their numbers in the same shape."""
        low, high = np.broadcast_arrays(low, high)
        numbers = len(self._low) + np.arange(low.size).reshape(low.shape)
        self._low, self._high = np.append(self._low, low), np.append(self._high, high)
        return np.asarray(numbers)

    def terms(self, rows: ArrayLike, variables: ArrayLike, weights: ArrayLike = 1.0) -> None:
        """Add weights times variables to rows. The three are broadcast together."""
        self._terms.append([part.ravel() for part in np.broadcast_arrays(rows, variables, weights)])

    def solve(
        self, budget: Budget, hint: tuple[Counts, ArrayLike] | None = None, gap: float = 1e-8
    ) -> Answer:
        """`hint` gives some variables' values in a known solution."""
        from ortools.linear_solver import pywraplp  # Most coverage solves do without.

        if budget.spent():
            return Answer(None, -np.inf)
        solver = pywraplp.Solver.CreateSolver("SCIP")
        if problem := solver.LoadModelFromProto(self._as_proto()):
            raise ValueError(f"SCIP refused the model: {problem}")
        variables, most = solver.variables(), budget.limits.max_iterations
        if hint is not None:
            hinted = [variables[number] for number in hint[0].ravel().tolist()]
            solver.SetHint(hinted, np.ravel(hint[1]).astype(float).tolist())
        settings = {
            "limits/totalnodes": -1 if most is None else most * NODES_PER_ITERATION,
            "limits/gap": gap,
            "numerics/feastol": 1e-8,
            "misc/catchctrlc": "FALSE",
            "randomization/randomseedshift": budget.limits.seed % 2**30,
        }
        solver.SetSolverSpecificParametersAsString(
            "".join(f"{name} = {value}\n" for name, value in settings.items())
        )
        solver.SetTimeLimit(max(1, round(1000 * budget.remaining_seconds)))
        with budget.cancellation.calling(solver.InterruptSolve):
            status = solver.NOT_SOLVED if budget.spent() else solver.Solve()
        if status not in (solver.OPTIMAL, solver.FEASIBLE):
            return Answer(None, np.inf if status == solver.INFEASIBLE else -np.inf)
        values = np.array([variable.solution_value() for variable in variables])
        return Answer(values, solver.Objective().BestBound())

    def _as_proto(self) -> object:
        from ortools.linear_solver.linear_solver_pb2 import MPModelProto
        from scipy.sparse import csr_array

        row, column, weight = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        matrix = csr_array((weight.astype(float), (row, column)), (len(self._low), len(self._cost)))
        columns, weights, starts = (
            a.tolist() for a in (matrix.indices, matrix.data, matrix.indptr)
        )
        proto = MPModelProto()
        for cost, most, whole in zip(self._cost, self._most, self._whole.tolist(), strict=True):
            proto.variable.add(
                lower_bound=0, upper_bound=most, objective_coefficient=cost, is_integer=whole
            )
        for at, (low, high) in enumerate(zip(self._low, self._high, strict=True)):
            span = slice(starts[at], starts[at + 1])
            proto.constraint.add(
                lower_bound=low,
                upper_bound=high,
                var_index=columns[span],
                coefficient=weights[span],
            )
        return proto
