"""The roads that are open, as stretches between junctions, with places put on them."""

import hashlib
import threading
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats
from surgeplan_common.contracts.travel import Roads, SurveyRoadsRequest, SurveyRoadsResponse
from surgeplan_common.errors import RefusedError
from surgeplan_common.stopping import Cancellation
from surgeplan_geodata.roads.closures import in_closed_area, on_closed_roads
from surgeplan_geodata.roads.extract import Streets, load_streets
from surgeplan_geodata.roads.snapping import Snapper, in_space, metres_between

ISLAND_NODES = 1000  # A separate network this large is real. A smaller one is a stray fragment.
ON_THE_ROAD_METRES = 10.0
MOST_IN_MEMORY = 2

_built: dict[str, "Network"] = {}
_lock = threading.Lock()


class Snapped(NamedTuple):
    stretch: Counts
    along_metres: Floats
    gap_metres: Floats


class Network:
    def __init__(self, streets: Streets, roads: Roads) -> None:
        in_area = in_closed_area(streets, roads)
        self.segments_in_closed_area = int(in_area.sum())
        is_open = ~(in_area | on_closed_roads(streets, roads))
        tail, head, way = streets.tail[is_open], streets.head[is_open], streets.way[is_open]
        space = in_space(streets.position)
        # Connection is judged before closing: a place that a closure cuts off must stay cut off.
        connected = _connected(streets, space)[is_open]
        if not connected.any():
            message = "No connected road is left open. Close less, or give a wider extract."
            raise RefusedError("no_roads", message, "travel.roads")

        self._metres = metres_between(space[tail], space[head])
        degree = np.bincount(np.concatenate([tail, head]))
        follows = (tail[1:] == head[:-1]) & (way[1:] == way[:-1]) & (degree[tail[1:]] == 2)
        self._stretch = np.concatenate([[0], np.cumsum(~follows)])
        first = np.flatnonzero(np.diff(self._stretch, prepend=-1))
        last = np.append(first[1:], len(tail)) - 1
        before = np.cumsum(self._metres) - self._metres
        self._before = before - before[first][self._stretch]

        # By stretch.
        junctions, ends = np.unique([tail[first], head[last]], return_inverse=True)
        self.junction_count, self.ends = len(junctions), ends.reshape(2, -1)
        self.metres = self._before[last] + self._metres[last]
        usual = roads.class_speeds_kmh[streets.road_class][:, None]
        kmh = np.where(np.isnan(streets.limit_kmh), usual, streets.limit_kmh) * roads.speed_factor
        self.minutes_per_metre = np.where(streets.allowed, 0.06 / kmh, np.inf)[way[first]]

        def snapper(kept: Flags) -> Snapper | None:
            rows = np.flatnonzero(kept & connected)
            return Snapper(rows, space[tail[rows]], space[head[rows]]) if len(rows) else None

        self._kerbs, self._through = snapper(streets.can_stop[way]), snapper(~streets.can_stop[way])

    def snap(self, lon_lat: Floats) -> Snapped:
        """Put places on roads; on a motorway or in a tunnel only if they lie right on it."""
        points, main = in_space(lon_lat), self._kerbs or self._through
        assert main is not None
        found = main.snap(points)
        if self._kerbs and self._through:
            other = self._through.snap(points)
            on_it = other[2] < np.minimum(found[2], ON_THE_ROAD_METRES)
            for mine, theirs in zip(found, other, strict=True):
                mine[on_it] = theirs[on_it]
        segment, share, gap = found
        along = self._before[segment] + share * self._metres[segment]
        return Snapped(self._stretch[segment], along, gap)


def network_of(roads: Roads, cancellation: Cancellation) -> Network:
    data = roads.extract.tobytes()
    digest = hashlib.sha256(data).hexdigest()
    area = b"" if roads.closed_area is None else roads.closed_area.tobytes()
    rest = replace(roads, extract=roads.extract[:0], closed_area=None)
    key = f"{digest} {rest} {roads.class_speeds_kmh.tolist()} {hashlib.sha256(area).hexdigest()}"
    with _lock:
        network = _built.pop(key, None)
    network = network or Network(load_streets(data, digest, cancellation), roads)
    with _lock:
        _built[key] = network
        for old in list(_built)[:-MOST_IN_MEMORY]:
            del _built[old]
    return network


def survey_roads(request: SurveyRoadsRequest, cancellation: Cancellation) -> SurveyRoadsResponse:
    network = network_of(request.roads, cancellation)
    gaps = network.snap(request.position).gap_metres
    return SurveyRoadsResponse(gaps, network.segments_in_closed_area)


def _connected(streets: Streets, space: Floats) -> Flags:
    """Return the segments of the main network, in which every node can reach every other."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    tail, head, (forward, backward) = streets.tail, streets.head, streets.allowed[streets.way].T
    arcs = np.r_[tail[forward], head[backward]], np.r_[head[forward], tail[backward]]
    graph = coo_array((np.ones(len(arcs[0])), arcs), (len(space),) * 2)
    for connection in ("strong", "weak"):  # With no way round at all, one-way roads must serve.
        count, part = connected_components(graph, connection=connection)
        if (inside := part[tail] == part[head]).any():
            break
    metres = np.bincount(part[tail], inside * metres_between(space[tail], space[head]), count)
    real = np.bincount(part) >= ISLAND_NODES
    real[metres.argmax()] = True
    return inside & real[part[tail]]
