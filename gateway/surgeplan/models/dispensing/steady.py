"""The simulated waits that every dispensing plan shows beside the formula's."""

import numpy as np

from surgeplan.models.dispensing.decisions import Decisions
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.estimates import interval, intervals
from surgeplan.run import Run
from surgeplan.schema.base import Interval
from surgeplan_common.contracts.dispensing_lanes import SIMULATE_LANES, SimulateLanesRequest

VISITS_TO_SIMULATE = 5e6


def steady_waits(
    problem: Problem, decisions: Decisions, run: Run
) -> tuple[Interval, list[Interval]] | None:
    """Return the mean wait under steady arrivals, overall and per site."""
    stations = problem.stations
    if not np.isfinite(decisions.wait_minutes).all():
        return None
    request = SimulateLanesRequest(
        decisions.visits,
        decisions.servers,
        stations.service_minutes,
        stations.service_cv,
        60 * problem.settings.window_hours,
        stations.shortest_queue,
        int(np.clip(VISITS_TO_SIMULATE / problem.vehicles.sum(), 3, 400)),
        run.settings.seed,
    )
    result = run.call(SIMULATE_LANES, request, "Simulating the lanes")
    waited, arrived = result.total_wait_minutes.sum(axis=2), result.arrived.sum(axis=2)
    overall = interval(waited.sum(axis=1) / np.maximum(arrived.sum(axis=1), 1))
    return overall, intervals(waited / np.maximum(arrived, 1))
