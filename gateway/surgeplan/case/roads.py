"""Reads `travel.roads` and its settings. The geodata service gets the bytes, never a path."""

from dataclasses import replace

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults, InputError, quote, suggest
from surgeplan.schema.base import Notice
from surgeplan.schema.tables import TableFile
from surgeplan.tables.limits import check_size
from surgeplan.tables.reader import blaming, fetch
from surgeplan_common.contracts.travel import ROAD_SPEEDS_KMH, Bytes, Roads, extract_format

ROAD_KEYS = (
    "roads",
    "road_speeds",
    "road_speed_factor",
    "closed_roads",
    "closed_areas",
    "snap_warning_distance",
)


def with_roads(case: Case, faults: Faults) -> Case:
    """Return the case with its roads. Their trips run between longitudes and latitudes."""
    travel = case.scenario.travel
    if travel.metric != "road":
        for key in (key for key in ROAD_KEYS if getattr(travel, key) not in (None, [], {})):
            message = 'Only the metric "road" reads this. Set that metric, or remove it.'
            faults.add(f"travel.{key}", "unused_key", message)
        return case
    for places in (case.zones, case.sites):
        if places.located and places.lon_lat is None:
            message = 'Roads need "lat" and "lon". Give those, or set the "crs" of x and y.'
            faults.extend([places.table.fault("missing_coordinates", message)])
    if travel.speed is not None or travel.speed_law != "constant":
        message = (
            "Roads have speeds of their own, so travel.speed and travel.speed_law are not used. "
            "To allow for traffic, set travel.road_speed_factor."
        )
        case.warnings.append(Notice(code="speed_not_used", message=message))
    speeds, closed = _class_speeds(case, faults), travel.closed_roads or []
    try:
        extract, area = _extract(case), _closed_area(case)
    except InputError as error:
        faults.extend(error.faults)
        return case
    roads = Roads(
        extract,
        np.array(speeds),
        travel.road_speed_factor or 1.0,
        tuple(road for road in closed if isinstance(road, int)),
        tuple(road for road in closed if isinstance(road, str)),
        area,
    )
    return replace(case, travel=replace(case.travel, roads=roads))


def _extract(case: Case) -> Bytes:
    source, field = case.scenario.travel.roads, "travel.roads"
    if source is None:
        message = 'The metric "road" needs an OpenStreetMap extract (.osm.pbf or .osm). Add it.'
        raise InputError.at(field, "missing_key", message)
    spec = TableFile(file=source) if isinstance(source, str) else TableFile(**dict(source))
    content = fetch(spec, field, case.sources)
    with blaming(field):
        check_size(content.name, len(content.data))
    if extract_format(content.data) is None:
        message = (
            f"{quote(content.name)} is not an OpenStreetMap extract. "
            "Give an .osm.pbf or .osm file; unpack a .gz, .bz2 or .zip first."
        )
        raise InputError.at(field, "bad_road_file", message)
    return np.frombuffer(content.data, np.uint8)


def _class_speeds(case: Case, faults: Faults) -> list[float]:
    speeds = dict(ROAD_SPEEDS_KMH)
    for name, speed in (case.scenario.travel.road_speeds or {}).items():
        if name not in ROAD_SPEEDS_KMH:
            message = f"{quote(name)} is not a class of road. {suggest(name, ROAD_SPEEDS_KMH)}"
            faults.add(f"travel.road_speeds.{name}", "unknown_key", message)
        speeds[name] = speed * case.travel.unit_metres / 1000
    return [float(speeds[name]) for name in ROAD_SPEEDS_KMH]


def _closed_area(case: Case) -> Bytes | None:
    if (source := case.scenario.travel.closed_areas) is None:
        return None
    from surgeplan.tables.areas import read_area  # Shapely is slow to import.

    area = read_area(source, "travel.closed_areas", case.sources, True)
    return np.frombuffer(area.wkb, np.uint8)
