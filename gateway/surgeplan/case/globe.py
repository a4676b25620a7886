"""Straight-line distances for checking the input. Trips are the geodata service's job."""

import numpy as np

from surgeplan_common.arrays import Floats

EARTH_RADIUS_METRES = 6_371_008.8
UNIT_METRES = {"mi": 1609.344, "km": 1000.0, "m": 1.0, "ft": 0.3048}


def metres_from(centre: Floats, lon_lat: Floats) -> Floats:
    (lon0, lat0), (lon, lat) = np.radians(centre), np.radians(lon_lat).T
    h = np.sin((lat - lat0) / 2) ** 2 + np.cos(lat0) * np.cos(lat) * np.sin((lon - lon0) / 2) ** 2
    return 2 * EARTH_RADIUS_METRES * np.arcsin(np.sqrt(np.clip(h, 0, 1)))
