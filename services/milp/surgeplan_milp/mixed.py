"""Mixed-integer programs with continuous variables, which CP-SAT cannot take.

They run on SCIP, through MathOpt, because HiGHS cannot be interrupted there.
"""

import datetime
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
        from ortools.math_opt import model_pb2  # Slow to import, and most solves do without.
        from ortools.math_opt.python import mathopt
        from ortools.util.python.solve_interrupter import SolveInterrupter
        from scipy.sparse import coo_array

        if budget.spent():
            return Answer(None, -np.inf)
        row, column, weight = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        count, proto = len(self._cost), model_pb2.ModelProto()
        matrix = coo_array((weight.astype(float), (row, column)), (len(self._low), count))
        matrix = matrix.tocsr().tocoo()  # Sorted, with repeats summed.
        for field, values in (
            (proto.variables.ids, np.arange(count)),
            (proto.variables.lower_bounds, np.zeros(count)),
            (proto.variables.upper_bounds, self._most),
            (proto.variables.integers, self._whole),
            (proto.objective.linear_coefficients.ids, np.arange(count)),
            (proto.objective.linear_coefficients.values, self._cost),
            (proto.linear_constraints.ids, np.arange(len(self._low))),
            (proto.linear_constraints.lower_bounds, self._low),
            (proto.linear_constraints.upper_bounds, self._high),
            (proto.linear_constraint_matrix.row_ids, matrix.row),
            (proto.linear_constraint_matrix.column_ids, matrix.col),
            (proto.linear_constraint_matrix.coefficients, matrix.data),
        ):
            field.extend(values.tolist())
        model, most = mathopt.Model.from_model_proto(proto), budget.limits.max_iterations
        settings = mathopt.SolveParameters(
            time_limit=datetime.timedelta(seconds=budget.remaining_seconds),
            node_limit=most and most * NODES_PER_ITERATION,
            relative_gap_tolerance=gap,
            random_seed=budget.limits.seed % 2**30,
        )
        settings.gscip.real_params["numerics/feastol"] = 1e-8
        settings.gscip.bool_params["misc/catchctrlc"] = False
        guidance, interrupter = mathopt.ModelSolveParameters(), SolveInterrupter()
        if hint is not None:
            known = zip(hint[0].ravel().tolist(), np.ravel(hint[1]).tolist(), strict=True)
            guess = {model.get_variable(number): float(value) for number, value in known}
            guidance.solution_hints.append(mathopt.SolutionHint(guess))
        with budget.cancellation.calling(interrupter.interrupt):
            result = mathopt.solve(
                model,
                mathopt.SolverType.GSCIP,
                params=settings,
                model_params=guidance,
                interrupter=interrupter,
            )
        if result.termination.reason in (
            mathopt.TerminationReason.INFEASIBLE,
            mathopt.TerminationReason.INFEASIBLE_OR_UNBOUNDED,  # No caller's is unbounded.
        ):
            return Answer(None, np.inf)
        found = result.has_primal_feasible_solution()
        solution = np.array(result.variable_values(list(model.variables()))) if found else None
        return Answer(solution, result.termination.objective_bounds.dual_bound)
