"""Each origin's nearest targets, found a block at a time so that no full matrix is held."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from surgeplan_common.arrays import Flags, Floats
from surgeplan_common.contracts.common import Neighbours
from surgeplan_common.contracts.travel import (
    FindNearestRequest,
    FindNearestResponse,
    Measure,
    Metric,
)
from surgeplan_common.parallel import parallel_map
from surgeplan_common.stopping import Cancellation
from surgeplan_geodata.links import matrix_lists, network_paths
from surgeplan_geodata.metrics import coordinate_distances
from surgeplan_geodata.speed import convert

BLOCK_PAIRS = 250_000
RADIUS_TOLERANCE = 1e-9  # A site exactly on the radius is within it, whatever the rounding.


def find_nearest(request: FindNearestRequest, cancellation: Cancellation) -> FindNearestResponse:
    travel, targets, links = request.travel, request.targets, request.travel.links
    given = links.measure if links else request.measure if travel.roads else Measure.DISTANCE

    def finish(lists: Neighbours) -> Neighbours:
        cost = convert(travel, lists.cost, given, request.measure)
        return _trim(replace(lists, cost=cost), request.count, request.max_cost)

    if links and travel.metric == Metric.MATRIX:
        return FindNearestResponse(finish(matrix_lists(links, request.origins.node, targets.node)))
    costs_from, width = _block_costs(request, cancellation)
    rows = max(1, BLOCK_PAIRS // max(width, 1))

    def block(start: int) -> Neighbours:
        cancellation.check()
        cost = costs_from(slice(start, start + rows))
        # One more than asked for, which shows whether the list is cut short.
        return finish(_smallest(cost, request.count and request.count + 1))

    blocks = parallel_map(block, range(0, max(len(request.origins.node), 1), rows))
    return FindNearestResponse(_join(blocks))


def _block_costs(
    request: FindNearestRequest, cancellation: Cancellation
) -> tuple[Callable[[slice], Floats], int]:
    """Return a function from origins' rows to their costs, and the numbers held per origin."""
    travel, origins, targets = request.travel, request.origins, request.targets
    if travel.links:
        paths = network_paths(travel.links, targets.node)
        return lambda rows: paths(origins.node[rows]), travel.links.node_count
    if travel.roads:
        from surgeplan_geodata.roads.paths import road_costs  # Only roads need Numba.

        # Each origin may cost a search of the whole network, so the blocks are kept short.
        return road_costs(request, cancellation), max(len(targets.node), BLOCK_PAIRS // 256)
    return (
        lambda rows: coordinate_distances(travel, origins.position[rows], targets.position),
        len(targets.node),
    )


def _smallest(cost: Floats, count: int | None) -> Neighbours:
    """Return each row's `count` least entries, and any that tie with the last of them."""
    if count is None or count >= cost.shape[1]:
        return Neighbours.from_dense(cost)
    cutoff = np.partition(cost, count - 1, axis=1)[:, count - 1, None]
    zone, site = np.nonzero(cost <= np.minimum(cutoff, np.finfo(float).max))
    kept = cost[zone, site]
    order = np.lexsort((kept, zone))
    starts = np.searchsorted(zone, np.arange(len(cost) + 1)).astype(np.int64)
    truncated = np.zeros(len(cost), np.bool_)
    return Neighbours(starts, site[order].astype(np.int32), kept[order], truncated, cost.shape[1])


def _trim(lists: Neighbours, count: int | None, max_cost: float | None) -> Neighbours:
    if max_cost is not None:
        lists = _keep(lists, lists.cost <= max_cost * (1 + RADIUS_TOLERANCE))
    if count is None:
        return lists
    rank = np.arange(len(lists.site)) - np.repeat(lists.starts[:-1], lists.lengths)
    return replace(_keep(lists, rank < count), truncated=lists.lengths > count)


def _keep(lists: Neighbours, kept: Flags) -> Neighbours:
    starts = np.concatenate([[0], np.cumsum(kept)])[lists.starts]
    return replace(lists, starts=starts, site=lists.site[kept], cost=lists.cost[kept])


def _join(blocks: list[Neighbours]) -> Neighbours:
    lengths = np.concatenate([[0], *(block.lengths for block in blocks)])
    return Neighbours(
        np.cumsum(lengths, dtype=np.int64),
        np.concatenate([block.site for block in blocks]),
        np.concatenate([block.cost for block in blocks]),
        np.concatenate([block.truncated for block in blocks]),
        blocks[0].site_count,
    )
