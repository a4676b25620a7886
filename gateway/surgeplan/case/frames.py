"""Puts the zones and sites in the kind of coordinates that the metric needs, where that is safe."""

from dataclasses import replace

import numpy as np

from surgeplan.case.places import Places
from surgeplan.faults import Faults, quote
from surgeplan.tables import projections
from surgeplan.tables.table import LARGEST_NUMBER, Table

MOST_STRETCH = 0.01


def suited_to(metric: str, table: Table) -> Table:
    """Choose between x and y, and lat and lon. GIS tools write degrees under X and Y."""
    if "x" not in table.columns or "y" not in table.columns:
        return table
    if "lat" in table:
        return table.without("lat", "lon") if metric == "euclidean" else table
    if metric in ("matrix", "network") or not _like_degrees(table):
        return table
    if metric in ("great_circle", "road"):
        table.warn("degrees_assumed", "x was read as longitude, and y as latitude.")
        return table.renamed(x="lon", y="lat")
    message = "x and y were read as distances, but they look like longitude and latitude."
    table.warn("degrees_assumed", f'{message} If they are, set "crs" to "EPSG:4326".')
    return table


def _like_degrees(table: Table) -> bool:
    points = np.column_stack([table.numbers(a, Faults(), least=-LARGEST_NUMBER) for a in "xy"])
    if not (np.abs(points) <= (180, 90)).all():
        return False
    spread, precise = np.ptp(points, axis=0).max(), (points.round(2) != points).mean() > 0.5
    return bool(precise and spread < 15 and 2 * spread < np.abs(points).max())


def on_one_plane(zones: Places, sites: Places, unit_metres: float) -> tuple[Places, Places]:
    """Return both in the projection that one came in, if it keeps distances, in the given unit."""
    system = zones.table.projection or sites.table.projection
    if system is None or not (zones.geographic and sites.geographic):
        return zones, sites
    points = np.vstack([zones.position, sites.position])
    if np.isnan(points).any() or not projections.stretch(system, points) <= MOST_STRETCH:
        return zones, sites
    convert = projections.converter(zones.table.key, projections.WGS84, system)
    scale = system.axis_info[0].unit_conversion_factor / unit_metres
    flat_zones, flat_sites = (
        replace(p, position=convert(p.position) * scale, geographic=False, degrees=p.position)
        for p in (zones, sites)
    )
    return flat_zones, flat_sites


def check_metric(metric: str, zones: Places, sites: Places, faults: Faults) -> None:
    if metric in ("matrix", "network") or not (zones.located and sites.located):
        return
    if zones.geographic != sites.geographic:
        message = (
            "One table has lat and lon, and the other x and y. "
            'Give both the same kind, or set "crs" for the one with x and y.'
        )
        faults.add("sites", "mixed_coordinates", message)
    elif zones.geographic and metric == "euclidean":
        message = f'{quote(metric)} does not work on lat and lon. Use "great_circle".'
        faults.add("travel.metric", "wrong_metric", message)
    elif not zones.geographic and metric == "great_circle":
        message = f'{quote(metric)} does not work on x and y. Use "euclidean", or set "crs".'
        faults.add("travel.metric", "wrong_metric", message)
