"""Warns of coordinates and columns that are valid, but probably not what was meant."""

import difflib

import numpy as np

from surgeplan.case.globe import metres_from
from surgeplan.case.places import Places
from surgeplan.faults import quote, some_of
from surgeplan.tables.table import Table
from surgeplan_common.arrays import Flags, Floats

FAR_METRES = 300_000
SLIPS = {
    "lost_minus_sign": ("a minus sign seems lost or added on the longitude", lambda p: p * (-1, 1)),
    "swapped_coordinates": ("latitude and longitude seem swapped", lambda p: p[..., ::-1]),
    "lost_latitude_sign": (
        "a minus sign seems lost or added on the latitude",
        lambda p: p * (1, -1),
    ),
}
OPTIONAL_COLUMNS = ("capacity", "compliance", "weight", "status", "opening_cost", "operating_cost")


def check_points(places: Places) -> None:
    if (points := places.lon_lat) is None or np.isnan(points).any():
        return
    at_zero = (points == 0).all(axis=1)
    if at_zero.any() and (at_zero.all() or np.abs(points[~at_zero]).max(axis=1).min() > 2):
        cause = "the point is at 0, 0, in the ocean, where geocoders put an address that they miss"
        _warn(places, at_zero, "point_at_zero", cause)
    if at_zero.all():
        return
    centre = _middle(points[~at_zero])
    if centre[1] < -60:
        message = "The points are in Antarctica, so latitude and longitude seem swapped."
        places.table.warn("swapped_coordinates", f'{message} Swap them with "columns".')
    away = metres_from(centre, points)
    usual = np.quantile(away[~at_zero], 0.5, method="lower")
    stray = ~at_zero & (away > max(FAR_METRES, 20 * usual))
    for code, (cause, mend) in SLIPS.items():
        explained = stray & (10 * metres_from(centre, mend(points)) < away)
        _warn(places, explained, code, cause)
        stray &= ~explained
    if len(points) >= 10:
        remote = stray & (away > 10 * np.quantile(away, 0.9, method="lower"))
        _warn(places, remote, "far_point", "the point is far from all the others")


def check_together(zones: Places, sites: Places) -> None:
    if zones.lon_lat is None or sites.lon_lat is None:
        return
    if np.isnan(zones.lon_lat).any() or np.isnan(sites.lon_lat).any():
        return
    centre, other = _middle(zones.lon_lat), _middle(sites.lon_lat)
    gap = min(metres_from(centre, sites.lon_lat).min(), metres_from(other, zones.lon_lat).min())
    if gap > FAR_METRES:
        code, cause = "far_point", "the coordinates may be wrong"
        for slip, (reason, mend) in SLIPS.items():
            if 5 * metres_from(centre, mend(other)) < gap:
                code, cause = slip, reason
        message = f"The sites are {gap / 1000:,.0f} km from the zones: in one table, {cause}."
        sites.table.warn(code, f"{message} Check both.")


def check_headings(table: Table) -> None:
    """A misspelt optional column would be passed over, and its rule with it."""
    for column in OPTIONAL_COLUMNS:
        others = [name for name in table.columns if name not in OPTIONAL_COLUMNS]
        near = difflib.get_close_matches(column, others, 1, 0.85)
        near += [name for name in others if column == "capacity" and column in name.split("_")]
        if near and column not in table:
            message = f"This column is not used. If it is {quote(column)}, name it so"
            table.warn("unused_column", f'{message}, or set "columns".', column=near[0])


def _middle(points: Floats) -> Floats:
    """Return the point nearest the median, which a few wrong ones cannot move."""
    median = np.quantile(points, 0.5, axis=0, method="lower")
    return points[np.argmin(metres_from(median, points))]


def _warn(places: Places, rows: Flags, code: str, cause: str) -> None:
    if ids := places.ids_of(rows):
        row = int(np.argmax(rows))
        lon, lat = places.position[row]
        message = f"For {some_of(ids)}, {cause} (lat {lat:g}, lon {lon:g}). Check the coordinates."
        places.table.warn(code, message, row, "", **{places.table.key: ids[:1000]})
