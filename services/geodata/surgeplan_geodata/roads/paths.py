"""Fastest drives between places, by Dijkstra's algorithm from whichever side has fewer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.compiled import kernel
from surgeplan_common.contracts.travel import FindNearestRequest, Measure
from surgeplan_common.parallel import parallel_map
from surgeplan_common.stopping import Cancellation
from surgeplan_geodata.roads.network import Network, Snapped, network_of

OFF_ROAD_KMH = 15.0
SAME_SPOT_METRES = 0.1
MOST_PAIRS_HELD = 40_000_000
NODES_BETWEEN_POLLS = 1_000_000


class Graph(NamedTuple):
    starts: Counts
    head: Counts
    minutes: Floats
    cost: Floats  # What is reported: minutes again, or distance.


def road_costs(
    request: FindNearestRequest, cancellation: Cancellation
) -> Callable[[slice], Floats]:
    """Return a function from some rows of the origins to their costs for every target."""
    origins, targets = request.origins.position, request.targets.position
    assert request.travel.roads is not None
    if not (len(origins) and len(targets)):
        return lambda rows: np.zeros((len(origins[rows]), len(targets)))
    network, count = network_of(request.travel.roads, cancellation), len(origins)
    snapped = network.snap(np.concatenate([origins, targets]))
    from_targets = len(targets) < count and count * len(targets) <= MOST_PAIRS_HELD
    per_metre = None if request.measure == Measure.MINUTES else 1 / request.travel.unit_metres
    graph = _graph(network, snapped, per_metre, backwards=from_targets != request.outbound)
    nodes = network.junction_count + np.arange(len(snapped.stretch))
    off_road = snapped.gap_metres * (per_metre or 0.06 / OFF_ROAD_KMH)
    off_road[snapped.gap_metres < SAME_SPOT_METRES] = 0

    def drives(sources: Counts, ends: Counts, spread: Callable = map) -> Floats:
        found, step = np.empty((len(sources), len(ends))), NODES_BETWEEN_POLLS // len(graph.starts)
        step = min(max(step, 1), 16)

        def some(first: int) -> None:
            cancellation.check()
            _fastest(graph, sources[first : first + step], ends, found[first : first + step])

        list(spread(some, range(0, len(sources), step)))
        return found

    held = drives(nodes[count:], nodes[:count], parallel_map).T if from_targets else None

    def costs(rows: slice) -> Floats:
        on_road = drives(nodes[:count][rows], nodes[count:]) if held is None else held[rows]
        same_place = (origins[rows, None] == targets).all(axis=2)
        return np.where(same_place, 0, on_road + off_road[:count][rows, None] + off_road[count:])

    return costs


def _graph(network: Network, places: Snapped, per_metre: float | None, backwards: bool) -> Graph:
    """Cut the stretches at the places, which become nodes after the junctions."""
    stretches, size = np.arange(len(network.metres)), network.junction_count + len(places.stretch)
    stretch = np.concatenate([stretches, places.stretch, stretches])
    inside = np.minimum(places.along_metres, network.metres[places.stretch])
    along = np.concatenate([np.zeros(len(stretches)), inside, network.metres])
    node = np.concatenate(
        [network.ends[0], np.arange(network.junction_count, size), network.ends[1]]
    )
    order = np.lexsort((along, stretch))
    stretch, along, node = stretch[order], along[order], node[order]
    piece = np.flatnonzero(stretch[:-1] == stretch[1:])
    metres = np.tile(along[piece + 1] - along[piece], 2)
    pace = network.minutes_per_metre[stretch[piece]].T.ravel()
    # A place at the very end of a one-way street is at the junction, and may leave it any way.
    minutes = np.where(np.isinf(pace) & (metres < SAME_SPOT_METRES), 0, pace)
    legal = np.isfinite(minutes)
    metres = metres[legal]
    minutes = minutes[legal] * metres
    tail = np.r_[node[piece], node[piece + 1]][legal]
    head = np.r_[node[piece + 1], node[piece]][legal]
    if backwards:
        tail, head = head, tail
    order = np.argsort(tail, kind="stable")
    cost = minutes if per_metre is None else metres * per_metre
    starts = np.searchsorted(tail[order], np.arange(size + 1))
    return Graph(starts, head[order].astype(np.int64), minutes[order], cost[order])


@kernel
def _fastest(graph: Graph, sources: Counts, ends: Counts, found: Floats) -> None:
    """Fill in the cost of the fastest path to each of `ends`, which are consecutive nodes."""
    size = len(graph.starts) - 1
    minutes, cost = np.empty(size), np.empty(size)
    heap_key, heap_node = np.empty(len(graph.head) + 2), np.empty(len(graph.head) + 2, np.int64)
    for row in range(len(sources)):
        for node in range(size):
            minutes[node] = cost[node] = np.inf
        minutes[sources[row]] = cost[sources[row]] = heap_key[1] = 0.0
        heap_node[1], count, left = sources[row], 1, len(ends)
        while count and left:
            key, node = heap_key[1], heap_node[1]
            hole, count = 1, count - 1
            while 2 * hole <= count:
                child = 2 * hole + (
                    2 * hole < count and heap_key[2 * hole + 1] < heap_key[2 * hole]
                )
                if heap_key[child] >= heap_key[count + 1]:
                    break
                heap_key[hole], heap_node[hole], hole = heap_key[child], heap_node[child], child
            heap_key[hole], heap_node[hole] = heap_key[count + 1], heap_node[count + 1]
            if key > minutes[node]:
                continue
            left -= ends[0] <= node <= ends[-1]
            for arc in range(graph.starts[node], graph.starts[node + 1]):
                head, arrival = graph.head[arc], key + graph.minutes[arc]
                if arrival < minutes[head]:
                    minutes[head], cost[head] = arrival, cost[node] + graph.cost[arc]
                    hole = count = count + 1
                    while hole > 1 and heap_key[hole // 2] > arrival:
                        heap_key[hole], heap_node[hole] = heap_key[hole // 2], heap_node[hole // 2]
                        hole //= 2
                    heap_key[hole], heap_node[hole] = arrival, head
        for column in range(len(ends)):
            found[row, column] = cost[ends[column]]
