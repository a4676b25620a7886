"""The simulated waits that every dispensing plan shows beside the formula's."""

import numpy as np
from scipy.special import stdtrit

from surgeplan.models.dispensing.decisions import Decisions
from surgeplan.models.dispensing.lanes import steady_lanes
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.estimates import intervals
from surgeplan.run import Run
from surgeplan.schema.base import Interval
from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.dispensing_lanes import (
    MOST_LANES,
    MOST_VEHICLES_AT_A_SITE,
    SIMULATE_LANES,
    Lanes,
    SimulateLanesRequest,
)

VISITS_TO_SIMULATE = 3.8e6
MOST_VEHICLES = 25e6  # Larger plans go without, so that no solve waits long for this.


def steady_waits(
    problem: Problem, decisions: Decisions, run: Run
) -> tuple[Interval, list[Interval]] | None:
    """Return the mean wait under steady arrivals, overall and per site."""
    if not np.isfinite(decisions.wait_minutes).all():
        return None
    return quick_waits(steady_lanes(problem, decisions), run)


def quick_waits(lanes: Lanes, run: Run) -> tuple[Interval, list[Interval]] | None:
    """Return the mean wait, overall and per site, unless it is endless or too costly to find."""
    vehicles = lanes.visits.sum(axis=1)
    if (
        not 0 < vehicles.sum() <= MOST_VEHICLES
        or vehicles.max() > MOST_VEHICLES_AT_A_SITE
        or lanes.servers.max() > MOST_LANES
        or (lanes.visits[~lanes.servers.any(axis=2)] > 0).any()
    ):
        return None
    replications = int(np.clip(VISITS_TO_SIMULATE / (vehicles.sum() + 100 * len(vehicles)), 2, 400))
    request = SimulateLanesRequest(lanes, replications, run.settings.seed)
    result = run.call(SIMULATE_LANES, request, "Simulating the lanes")
    waits = result.total_wait_minutes / np.maximum(result.arrived, 1)
    return _over_sites(waits * vehicles / vehicles.sum()), intervals(waits)


def _over_sites(parts: Floats) -> Interval:
    """Return Welch's interval for a sum of independent columns.

    Every site adds degrees of freedom, so a large plan gets a close interval from two runs.
    """
    mean, variances = parts.mean(axis=0).sum(), parts.var(axis=0, ddof=1) / len(parts)
    half = 0.0
    if (variance := variances.sum()) > 0:
        freedom = (len(parts) - 1) / ((variances / variance) ** 2).sum()
        half = stdtrit(freedom, 0.975) * np.sqrt(variance)
    return Interval(mean=mean, low=max(0.0, mean - half), high=mean + half)
