"""Distances between coordinates, as blocks of origins by targets."""

import numpy as np

from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.travel import Metric, Travel

EARTH_RADIUS_METRES = 6_371_008.8


def coordinate_distances(travel: Travel, origins: Floats, targets: Floats) -> Floats:
    if not travel.geographic:
        dx, dy = (np.abs(origins[:, axis, None] - targets[:, axis]) for axis in (0, 1))
        return dx + dy if travel.metric == Metric.RECTILINEAR else np.hypot(dx, dy)
    radius = EARTH_RADIUS_METRES / travel.unit_metres
    lon, lat = np.radians(origins).T[:, :, None]
    to_lon, to_lat = np.radians(targets).T
    across, along = np.abs(lon - to_lon), np.abs(lat - to_lat)
    np.minimum(across, 2 * np.pi - across, out=across)  # The short way round the date line.
    if travel.metric == Metric.RECTILINEAR:
        # The cosine of the mean latitude, expanded so that no pair needs a cosine of its own.
        across *= np.cos(lat / 2) * np.cos(to_lat / 2) - np.sin(lat / 2) * np.sin(to_lat / 2)
        return radius * (along + across)
    haversine = np.sin(along / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin(across / 2) ** 2
    return 2 * radius * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
