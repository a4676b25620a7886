"""Converts between coordinate systems. PROJ is imported only if a file needs it."""

import re
from typing import Any

import numpy as np

from surgeplan.faults import quote
from surgeplan.tables.limits import refusal
from surgeplan_common.arrays import Floats

WGS84 = "EPSG:4326"
NAMES_A_FILE = re.compile(
    r"(grids|init|file|model)\s*=(?!@null\b)|PARAMETERFILE|_GRIDS|\bTIN", re.I
)


def check_definition(file: str, definition: str) -> None:
    if NAMES_A_FILE.search(definition):
        message = (
            "The coordinate system refers to another file. "
            "Export the layer again in a standard system, such as WGS 84."
        )
        raise refusal(file, "unsafe_file", message)


def system_of(file: str, definition: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    check_definition(file, definition)
    try:
        if code := re.fullmatch(r"(?:([A-Za-z]+):)?(\w+)", definition):
            named = definition.upper() in ("WGS84", "CRS84")
            system = CRS(WGS84) if named else CRS.from_authority(code[1] or "EPSG", code[2])
        else:
            system = CRS.from_wkt(definition)
        if system.is_projected or system.is_geographic:
            return system
    except (CRSError, ValueError):
        pass
    message = (
        f"{quote(definition)} is not a known coordinate system. "
        'Set "crs" to its code, such as "EPSG:2263".'
    )
    raise refusal(file, "unknown_crs", message)


def converter(file: str, source: Any, target: Any) -> Any:
    """Return a function on arrays of points, with x or longitude first."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        message = 'The coordinate system cannot be converted. Set "crs" to a standard code.'
        raise refusal(file, "unknown_crs", message) from None
    return lambda points: np.column_stack(transformer.transform(*points.T.tolist()))


def outside_area(system: Any, lon_lat: Floats) -> bool:
    """Tell whether most points lie far from where the system is meant to be used."""
    if (area := system.area_of_use) is None or area.west > area.east:
        return False
    low, high = np.array([[area.west, area.south], [area.east, area.north]])
    return bool(((lon_lat < low - 3) | (lon_lat > high + 3)).any(axis=1).mean() > 0.5)


def stretch(system: Any, lon_lat: Floats) -> float:
    """Return the largest share by which the map's distances are off at some of these points."""
    from pyproj import Proj

    factors = Proj(system).get_factors(*lon_lat[:: 1 + len(lon_lat) // 100].T.tolist())
    return float(np.abs(np.array([factors.meridional_scale, factors.parallel_scale]) - 1).max())
