"""Proofs, by counting, that no dispensing plan exists."""

import numpy as np

from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.reasons import too_many_required
from surgeplan.schema.base import Fix, Notice


def shortages(problem: Problem) -> list[Notice]:
    stations, settings = problem.stations, problem.settings
    reasons = too_many_required(problem.case, settings.max_sites, "dispensing.max_sites")
    load = problem.visits.sum(axis=0) * stations.service_minutes / stations.window_minutes
    needed = int(np.ceil(load / stations.max_utilization - 1e-9).sum())
    if needed > stations.total_servers:
        message = f"At least {needed} servers are needed, and there are {stations.total_servers}."
        fix = Fix(
            label="Add the fewest servers that work",
            changes={"dispensing.relax": ["total_servers"]},
        )
        reasons.append(Notice(code="not_enough_servers", message=message, fixes=[fix]))
    return reasons
