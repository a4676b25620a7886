"""Asks the geodata service for trips."""

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults
from surgeplan.models.snapping import survey_roads
from surgeplan.run import Run
from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.common import Neighbours
from surgeplan_common.contracts.travel import FIND_NEAREST, FindNearestRequest, Measure, Metric


def find_nearest(
    case: Case,
    run: Run,
    measure: Measure,
    sites: Indices,
    *,
    zones: Indices | None = None,
    count: int | None = None,
    max_cost: float | None = None,
    outbound: bool = False,
) -> Neighbours:
    """List the nearest of `sites` for each of `zones` (default: all), numbered by their places."""
    survey_roads(case, run)
    origins = case.zone_points if zones is None else case.zone_points.take(zones)
    request = FindNearestRequest(
        case.travel, origins, case.site_points.take(sites), measure, count, max_cost, outbound
    )
    return run.call(FIND_NEAREST, request).neighbours


def zone_to_zone(case: Case, run: Run, measure: Measure) -> Floats:
    """Return the trips from each row's zone to each column's; infinity where there is none."""
    survey_roads(case, run)
    request = FindNearestRequest(case.travel, case.zone_points, case.zone_points, measure)
    cost = run.call(FIND_NEAREST, request).neighbours.dense()
    np.fill_diagonal(cost, np.nan_to_num(cost.diagonal(), posinf=0))  # A matrix may omit these.
    return cost


def require_measure(case: Case, measure: Measure, faults: Faults) -> None:
    """Record a fault if the model's measure needs a speed that the scenario lacks."""
    travel = case.travel
    given = travel.links.measure if travel.links else Measure.DISTANCE
    unread = travel.links is None and travel.metric in (Metric.MATRIX, Metric.NETWORK)
    if given != measure and travel.speed is None and travel.metric != Metric.ROAD and not unread:
        message = (
            f"This model needs {measure}, and travel is given in {given}. "
            f"Set the speed in {case.scenario.distance_unit} an hour."
        )
        faults.add("travel.speed", "speed_needed", message)


def trip_costs(
    case: Case, run: Run, measure: Measure, sites: Indices, zone: Indices, place: Indices
) -> Floats:
    """Return the cost from each zone to the site at its place in `sites`; infinity if no route."""
    if not len(zone):
        return np.zeros(0)
    zones, row = np.unique(zone, return_inverse=True)
    trips = find_nearest(case, run, measure, sites, zones=zones)
    return np.append(trips.cost, np.inf)[trips.entries_of(row, place)]
