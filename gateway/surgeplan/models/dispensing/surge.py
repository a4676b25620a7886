"""Adds shifts and people to a plan."""

import numpy as np

from surgeplan.models.dispensing.arrivals import cut
from surgeplan.models.dispensing.decisions import Decisions
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.given import Given
from surgeplan.run import Run
from surgeplan.schema.dispensing_simulation import SurgeDetails
from surgeplan.schema.plan import Plan


def add_shifts(
    plan: Plan, problem: Problem, decisions: Decisions, run: Run, given: Given | None = None
) -> Plan:
    """Complete a plan whose sites are in the order of `decisions`."""
    assert plan.dispensing is not None
    shifts = problem.settings.shifts
    count = len(cut(problem.settings.window_hours, shifts.hours)) - 1
    people = np.ceil(decisions.servers.sum(axis=1) * shifts.support_staff_factor - 1e-9)
    plan.dispensing.surge = SurgeDetails(
        planning_factor=problem.planning_factor,
        shift_hours=shifts.hours,
        people_by_shift=[int(people.sum())] * count,
    )
    return plan
