"""Finds the closest point of a road. It works in metres from the Earth's centre."""

from itertools import chain

import numpy as np

from surgeplan_common.arrays import Counts, Floats
from surgeplan_geodata.metrics import EARTH_RADIUS_METRES

SPACING_METRES = 100.0
MOST_MARKS = 200  # On one segment. A longer one is marked more thinly, and may be overlooked.


def in_space(lon_lat: Floats) -> Floats:
    lon, lat = np.radians(lon_lat).T
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return EARTH_RADIUS_METRES * unit


def metres_between(one: Floats, other: Floats) -> Floats:
    """Return great-circle distances between points in space."""
    half_chord = np.linalg.norm(one - other, axis=1) / (2 * EARTH_RADIUS_METRES)
    return 2 * EARTH_RADIUS_METRES * np.arcsin(np.minimum(half_chord, 1))


class Snapper:
    """A tree of marks along some segments. The closest mark bounds the search for the closest."""

    def __init__(self, segments: Counts, start: Floats, end: Floats) -> None:
        from scipy.spatial import KDTree

        self._segments, self._start, self._step = segments, start, end - start
        marks = np.linalg.norm(self._step, axis=1) // SPACING_METRES + 1
        marks = np.minimum(marks, MOST_MARKS).astype(np.int64)
        self._owner = owner = np.repeat(np.arange(len(marks)), marks)
        along = (np.arange(len(owner)) - (np.cumsum(marks) - marks)[owner] + 0.5) / marks[owner]
        self._tree = KDTree(start[owner] + along[:, None] * self._step[owner], balanced_tree=False)

    def snap(self, points: Floats) -> tuple[Counts, Floats, Floats]:
        """Return each point's segment, the share of the way along it, and the metres to it."""
        reach = np.hypot(self._tree.query(points)[0], SPACING_METRES / 2) + 1e-3
        marks = self._tree.query_ball_point(points, reach)
        point = np.repeat(np.arange(len(points)), [len(found) for found in marks])
        option = self._owner[np.fromiter(chain.from_iterable(marks), np.int64)]
        start, step = self._start[option], self._step[option]
        share = ((points[point] - start) * step).sum(axis=1) / np.maximum((step**2).sum(1), 1e-12)
        share = np.clip(share, 0, 1)
        foot = start + share[:, None] * step
        foot *= EARTH_RADIUS_METRES / np.linalg.norm(foot, axis=1, keepdims=True)
        gap = metres_between(points[point], foot)
        best = np.lexsort((option, gap, point))[np.searchsorted(point, np.arange(len(points)))]
        return self._segments[option[best]], share[best], gap[best]
