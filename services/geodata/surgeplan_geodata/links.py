"""Trips along given links: a matrix's pairs, or shortest paths in a network."""

from collections.abc import Callable

import numpy as np

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.common import Neighbours
from surgeplan_common.contracts.travel import Links


def matrix_lists(links: Links, origins: Indices, targets: Indices) -> Neighbours:
    """Return every listed pair. Memory follows the pairs."""
    row, column = np.full((2, links.node_count), -1, np.int32)
    row[origins], column[targets] = np.arange(len(origins)), np.arange(len(targets))
    zone, site = row[links.tail], column[links.head]
    wanted = np.flatnonzero((zone >= 0) & (site >= 0))
    order = wanted[np.lexsort((site[wanted], links.length[wanted], zone[wanted]))]
    starts = np.searchsorted(zone[order], np.arange(len(origins) + 1)).astype(np.int64)
    truncated = np.zeros(len(origins), np.bool_)
    return Neighbours(starts, site[order], links.length[order], truncated, len(targets))


def network_paths(links: Links, targets: Indices) -> Callable[[Indices], Floats]:
    """Return a function from some origin nodes to their path lengths to the targets."""
    from scipy.sparse import csr_array  # Slow to import, and only networks need it.
    from scipy.sparse.csgraph import dijkstra

    graph = csr_array((links.length, (links.tail, links.head)), (links.node_count,) * 2)
    return lambda origins: dijkstra(graph, directed=False, indices=origins)[:, targets]
