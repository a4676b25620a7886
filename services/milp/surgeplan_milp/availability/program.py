"""Solves a covering program."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from surgeplan_common.arrays import Counts, Flags
from surgeplan_common.contracts.common import Progress
from surgeplan_common.stopping import Budget


@dataclass(frozen=True)
class Level:
    """The units that a station may hold, ascending, and the strength of each."""

    units: Counts
    strength: Counts


@dataclass(frozen=True)
class Program:
    rows: csr_array  # Constraints by stations.
    need: Counts
    least: Counts
    most: Counts
    # Per station. Without them it holds any count within its limits, which is its strength.
    levels: list[Level] | None = None

    def greatest_strength(self) -> Counts:
        if self.levels is None:
            return self.most
        return np.array([level.strength[-1] for level in self.levels], np.int64)

    def unmet(self) -> Flags:
        return np.asarray(self.rows @ self.greatest_strength() < self.need)


def solve_program(program: Program, budget: Budget) -> Iterator[tuple[Counts, Progress]]:
    """Yield a quick plan and then CP-SAT's, for a program that has no unmet row."""
    units, floor = _pare_down(program), float(program.least.sum())
    if program.levels is None:
        floor = max(floor, float(program.need.max()))
    yield units, Progress(float(units.sum()), floor, proven=units.sum() == floor)
    if units.sum() == floor or budget.spent():
        return

    # The import takes half a second, which would be all of a short step's time.
    limits = replace(budget.limits, seconds=budget.remaining_seconds)
    from ortools.sat.python import cp_model

    from surgeplan_milp.cpsat import run_cpsat

    budget = Budget(limits, budget.cancellation)
    model, counts, strengths = cp_model.CpModel(), [], []
    weighted = cp_model.LinearExpr.weighted_sum
    for site, start in enumerate(units.tolist()):
        if program.levels is None:
            least = int(program.least[site])
            most = int(min(program.most[site], max(least, program.need.max())))
            count = model.new_int_var(least, most, "")
            model.add_hint(count, start)
            counts.append(weighted([count], [1]))
            strengths.append(counts[-1])
            continue
        level = program.levels[site]
        above = [model.new_bool_var("") for _ in level.units[1:]]
        model.add_at_most_one(above)
        for chosen, value in zip(above, level.units[1:].tolist(), strict=True):
            model.add_hint(chosen, value == start)
        for sums, values in ((counts, level.units), (strengths, level.strength)):
            sums.append(weighted(above, (values[1:] - values[0]).tolist()) + int(values[0]))
    sites = program.rows.indices.tolist()
    for need, (start, end) in zip(
        program.need.tolist(), pairwise(program.rows.indptr), strict=True
    ):
        model.add(cp_model.LinearExpr.sum([strengths[site] for site in sites[start:end]]) >= need)
    model.minimize(cp_model.LinearExpr.sum(counts))
    # The linear relaxation proves these programs, and only a lone worker is sure to use all of it.
    outcome = run_cpsat(model, budget, num_workers=1, linearization_level=2)
    if outcome.found:
        found = np.array([outcome.solver.value(count) for count in counts], np.int64)
        units = min(found, units, key=np.sum)
        bound = max(floor, float(np.ceil(outcome.solver.best_objective_bound - 1e-6)))
        yield units, Progress(float(units.sum()), bound, proven=outcome.proven)


def _pare_down(program: Program) -> Counts:
    """Fill every station, then take from each in turn all that its zones can spare."""
    strength, columns = program.greatest_strength(), program.rows.tocsc()
    spare, units = program.rows @ strength - program.need, program.least.copy()
    for site in np.argsort(np.diff(columns.indptr), kind="stable").tolist():
        rows = columns.indices[columns.indptr[site] : columns.indptr[site + 1]]
        needed = strength[site] - spare[rows].min(initial=strength[site])
        if program.levels is None:
            kept = units[site] = max(needed, units[site])
        else:
            level = program.levels[site]
            at = level.strength.searchsorted(needed)
            kept, units[site] = level.strength[at], level.units[at]
        spare[rows] -= strength[site] - kept
    return units
