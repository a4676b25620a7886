"""Keeps the zones within the target area, and bars the sites there if asked."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from surgeplan.case.case import Case
from surgeplan.case.globe import metres_from
from surgeplan.case.places import Places
from surgeplan.faults import Faults, InputError, quote, some_of
from surgeplan.schema.target_area import Circle
from surgeplan_common.arrays import Floats

# Each place's distance beyond the area's edge: 0 or less inside it.
Beyond = Callable[[Places], Floats]


def within_target_area(case: Case, faults: Faults) -> Case:
    if (area := case.scenario.target_area) is None:
        return case
    try:
        beyond, outline = (_circle(case, area.circle), None) if area.circle else _polygon(case)
        case = replace(case, zones=_zones_inside(case, beyond), area_outline=outline)
        return replace(case, sites=_bar(case.sites, beyond)) if area.bar_sites else case
    except InputError as error:
        faults.extend(error.faults)
        return case


def _circle(case: Case, circle: Circle) -> Beyond:
    def beyond(places: Places) -> Floats:
        if circle.lat is not None:
            centre = np.array([circle.lon, circle.lat])
            away = metres_from(centre, _position(places, True)) / case.travel.unit_metres
        else:
            away = np.hypot(*(_position(places, False) - np.array([circle.x, circle.y])).T)
        return away - circle.radius * (1 + 1e-12)

    return beyond


def _polygon(case: Case) -> tuple[Beyond, dict[str, Any]]:
    import shapely

    from surgeplan.tables.areas import read_area

    assert case.scenario.target_area and case.scenario.target_area.polygon is not None
    geographic = case.zones.lon_lat is not None
    shape = read_area(
        case.scenario.target_area.polygon, "target_area.polygon", case.sources, geographic
    )
    shapely.prepare(shape)

    def beyond(places: Places) -> Floats:
        points = _position(places, geographic)
        return np.where(shapely.intersects_xy(shape, *points.T), 0.0, np.inf)

    return beyond, shapely.geometry.mapping(shape)


def _position(places: Places, geographic: bool) -> Floats:
    position = places.lon_lat if geographic else None if places.geographic else places.position
    if position is None or not places.located:
        wanted = "lat and lon" if geographic else "x and y"
        message = (
            f"The area needs {wanted}, which the {places.table.key} lack. "
            "Give the area and the table the same kind of coordinates."
        )
        raise InputError.at("target_area", "missing_coordinates", message)
    return position


def _zones_inside(case: Case, beyond: Beyond) -> Places:
    zones, gaps = case.zones, beyond(case.zones)
    if (inside := gaps <= 0).any():
        return zones.take(np.flatnonzero(inside).astype(np.int32))
    if np.isfinite(gaps).any():
        nearest = int(np.nanargmin(gaps))
        hint = (
            f"The nearest, {quote(zones.ids[nearest])}, is {gaps[nearest]:,.4g} "
            f"{case.scenario.distance_unit} beyond its edge. Move or widen the circle."
        )
    else:
        hint = "Move or widen the polygon, and check that it gives longitude (or x) first."
    message = f"The target area is empty: none of the {len(zones):,} zones is inside it. {hint}"
    raise InputError.at("target_area", "empty_target_area", message)


def _bar(sites: Places, beyond: Beyond) -> Places:
    inside, field = beyond(sites) <= 0, "target_area.bar_sites"
    if clashing := sites.ids_of(inside & sites.required):
        message = (
            f"The target area bars sites that are required: {some_of(clashing)}. "
            "Make them candidates, or allow sites in the area."
        )
        raise InputError.at(field, "required_site_barred", message)
    if (excluded := inside | sites.excluded).all():
        message = "Every candidate site is inside the target area. Add some outside, or allow them."
        raise InputError.at(field, "no_sites_left", message)
    return replace(sites, excluded=excluded)
