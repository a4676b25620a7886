"""Solves one covering model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from surgeplan_common.arrays import Flags
from surgeplan_common.contracts.availability import CoverRule, CoverZonesRequest, CoverZonesResponse
from surgeplan_common.contracts.common import Progress
from surgeplan_common.reach import Groups, group_zones
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_milp.availability.program import Program, solve_program
from surgeplan_milp.availability.rules import PROGRAMS, bkk2_units


def cover_zones(
    request: CoverZonesRequest, cancellation: Cancellation
) -> Iterator[CoverZonesResponse]:
    budget = Budget(request.limits, cancellation)
    groups = group_zones(request.neighbours, request.load)
    program, stations_proven = PROGRAMS[request.rule](request, groups), True
    if request.rule == CoverRule.BKK2 and not program.unmet().any():
        *_, (weights, first_step) = solve_program(program, budget.part(0.6))
        program, stations_proven = bkk2_units(request, groups, weights > 0), first_step.proven
        if program.unmet().any():
            # Other stations might have had room, so this proves nothing.
            yield CoverZonesResponse(Progress(), request.least, _unmet_zones(program, groups))
            return
    unmet = _unmet_zones(program, groups)
    if unmet.any():
        yield CoverZonesResponse(Progress(proven=True), request.least, unmet)
        return
    for units, progress in solve_program(program, budget):
        if not stations_proven:
            progress = replace(progress, bound=None, proven=False)
        yield CoverZonesResponse(progress, units, unmet)


def _unmet_zones(program: Program, groups: Groups) -> Flags:
    unmet = program.unmet()
    at_fault = unmet[: len(groups.load)]
    if unmet.any() and not at_fault.any():  # A larger set of stations is short.
        rows = np.flatnonzero(unmet)
        outside = (
            program.rows[[rows[np.diff(program.rows.indptr)[rows].argmin()]]].toarray()[0] == 0
        )
        at_fault = groups.reach @ outside.astype(np.int64) == 0
    return at_fault[groups.of_zone]
