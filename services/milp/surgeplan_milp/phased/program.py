"""The mixed-integer program: whole, or with stock counted in place of shipments.

Counting is a relaxation. It decides feasibility exactly when every site reaches every zone.
"""

from dataclasses import dataclass

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.contracts.phased import CLOSED, PhasedProblem
from surgeplan_common.stopping import Budget
from surgeplan_milp.mixed import Program
from surgeplan_milp.phased.schedules import limits_of, uses_of


@dataclass(frozen=True)
class Found:
    opens: Indices | None
    bound: float  # Infinite if there is no schedule.


def shipment_count(problem: PhasedProblem) -> int:
    return len(problem.neighbours.site) * len(problem.totals)


class Formulation:
    def __init__(self, problem: PhasedProblem, site_cost: Floats | float) -> None:
        """Start with the openings, which cost `site_cost`, and the rules on them."""
        self._problem, self._program = problem, (program := Program())
        self._unit = float(problem.demand.mean()) or 1.0  # Keeps quantities near 1.
        self._opens = opens = program.variables(site_cost, problem.choices, whole=True)
        program.terms(program.rows(problem.required, 1)[:, None], opens)
        for limit, use in zip(limits_of(problem), uses_of(problem), strict=True):
            if np.isfinite(limit):
                program.terms(program.rows(high=limit), opens, use)
        self._totals = problem.totals / self._unit
        self._delivered = program.variables(0.0, self._totals)
        self._floors = program.rows(low=problem.min_service * self._totals)
        program.terms(self._floors, self._delivered)
        # Stock that opens in period `early` can be shipped in period `late`.
        periods = len(self._totals)
        self._late, self._early = np.nonzero((np.tri if problem.carry_over else np.eye)(periods))
        self._stock = np.minimum(problem.stock, problem.totals.sum()) / self._unit
        arriving = program.variables(np.zeros(periods))
        by_period = program.rows(high=np.zeros(periods))
        program.terms(by_period, arriving)
        program.terms(by_period, opens, -self._stock[:, None])
        counted = program.rows(high=np.zeros(periods))[self._late]
        program.terms(counted, self._delivered[self._early])
        program.terms(counted, arriving[self._early], -1)

    def add_shipments(self, *, priced: bool) -> None:
        problem, program, lists = self._problem, self._program, self._problem.neighbours
        zone, demand = lists.zone_of_entries(), problem.demand / self._unit
        shipped = program.variables(priced * self._unit * lists.cost[:, None], demand[zone])
        unmet = program.variables(priced * self._unit * problem.shortage_cost, demand)
        by_customer = program.rows(demand, demand)
        program.terms(by_customer[zone], shipped)
        program.terms(by_customer, unmet)
        by_period = program.rows(high=self._totals)
        program.terms(by_period, unmet)
        program.terms(by_period, self._delivered)
        usable = self._usable()
        by_pair = program.rows(high=np.zeros(shipped.shape))
        program.terms(by_pair, shipped)
        program.terms(by_pair, usable[lists.site], -demand[zone])
        stocked = usable[:, -1:] if problem.carry_over else usable
        by_site = program.rows(high=np.zeros(stocked.shape))
        program.terms(by_site[lists.site], shipped)
        program.terms(by_site, stocked, -self._stock[:, None])

    def _usable(self) -> Counts:
        """Return variables, as sites by periods, that tell whether a site may ship."""
        if not self._problem.carry_over:
            return self._opens
        program, zeros = self._program, np.zeros(self._opens.shape)
        usable, rows = program.variables(zeros, 1), program.rows(zeros, zeros)
        program.terms(rows, usable)
        program.terms(rows[:, 1:], usable[:, :-1], -1)
        program.terms(rows, self._opens, -1)
        return usable

    def allow_deficits(self, periods: slice, cost: float) -> None:
        """Let these periods miss their floors, at a cost a unit."""
        floors = self._floors[periods]
        self._program.terms(
            floors, self._program.variables(np.full(len(floors), cost * self._unit))
        )

    def allow_lower_floor(self) -> None:
        """Let the floor fall, at a cost of the share by which it does."""
        self._program.terms(self._floors, self._program.variables([1.0]), self._totals)

    def solve(self, budget: Budget, start: Indices | None = None, gap: float = 1e-8) -> Found:
        periods = np.arange(len(self._totals))
        hint = None if start is None else (self._opens, start[:, None] == periods)
        answer = self._program.solve(budget, hint, gap)
        if answer.values is None:
            return Found(None, answer.bound)
        chosen = answer.values[self._opens] > 0.5
        opens = np.where(chosen.any(axis=1), chosen.argmax(axis=1), CLOSED).astype(np.int32)
        return Found(opens, answer.bound)
