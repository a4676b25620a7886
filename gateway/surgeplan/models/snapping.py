"""Warns of places that lie far from any road."""

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import InputError, quote, some_of
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan_common.contracts.travel import SURVEY_ROADS, SurveyRoadsRequest

FAR_METRES = 500.0
ELSEWHERE_METRES = 50_000.0


def survey_roads(case: Case, run: Run) -> None:
    """Add what the roads show to the case's warnings, the first time that trips are measured."""
    if case.travel.roads is None or "roads" in case.surveyed:
        return
    zones, allowed, unit_metres = len(case.zones), case.sites.allowed, case.travel.unit_metres
    position = np.concatenate([case.zone_points.position, case.site_points.position[allowed]])
    request = SurveyRoadsRequest(case.travel.roads, position)
    survey = run.call(SURVEY_ROADS, request, "Reading the roads", stoppable=True)
    gaps, unit = survey.gap_metres / unit_metres, case.scenario.distance_unit
    if survey.gap_metres.min() > ELSEWHERE_METRES:
        message = (
            f"The extract does not cover these places: the closest is {gaps.min():,.0f} {unit} "
            "from its roads. Give an extract of their area, or check for swapped coordinates."
        )
        raise InputError.at("travel.roads", "roads_elsewhere", message)
    case.surveyed.add("roads")
    limit = case.scenario.travel.snap_warning_distance or FAR_METRES / unit_metres
    if (far := gaps > limit).any():
        ids = [*case.zones.ids, *case.sites.ids_of(allowed)]
        zone_ids, site_ids = case.zones.ids_of(far[:zones]), case.sites.ids_of(allowed[far[zones:]])
        message = (
            f"These places are more than {limit:,.3g} {unit} from an open, connected road: "
            f"{some_of(list(dict.fromkeys(zone_ids + site_ids)))}. The farthest is "
            f"{quote(ids[gaps.argmax()])}, at {gaps.max():,.2f} {unit}. The gap counts as a slow, "
            "straight drive. Check their coordinates, and that the extract covers them."
        )
        notice = Notice(code="far_from_road", message=message, zones=zone_ids, sites=site_ids)
        case.warnings.append(notice)
    if case.travel.roads.closed_area is not None and not survey.segments_in_closed_area:
        message = "travel.closed_areas touches no road. Check that it gives longitude first."
        case.warnings.append(Notice(code="closed_area_unused", message=message))
