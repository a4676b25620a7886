"""Reads `travel.matrix` and `travel.edges`. Both name places by id; each id is one node."""

import numpy as np

from surgeplan.case.places import Places
from surgeplan.faults import Faults, quote
from surgeplan.tables.table import Table
from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.travel import Links, Measure


def number_nodes(zones: Places, sites: Places) -> dict[str, int]:
    return {place: node for node, place in enumerate(dict.fromkeys(zones.ids + sites.ids))}


def read_matrix(table: Table, nodes: dict[str, int], faults: Faults) -> Links:
    tail, head = (_known_nodes(table, column, nodes, faults) for column in ("zone", "site"))
    return _links(table, tail, head, len(nodes), faults, default=np.nan)


def read_edges(table: Table, nodes: dict[str, int], faults: Faults) -> Links:
    nodes = dict(nodes)  # Junctions need not be zones or sites.
    ends = np.zeros((2, len(table)), np.int32)
    for end, column in zip(ends, ("from", "to"), strict=True):
        if table.require(column, faults):
            end[:] = [nodes.setdefault(place, len(nodes)) for place in table.texts(column)]
    return _links(table, ends.min(axis=0), ends.max(axis=0), len(nodes), faults, default=None)


def _known_nodes(table: Table, column: str, nodes: dict[str, int], faults: Faults) -> Indices:
    places = table.texts(column)
    found = np.array([nodes.get(place, -1) for place in places], np.int32)
    if table.require(column, faults):
        for row in np.flatnonzero(found < 0).tolist():
            message = f"No {column} has the id {quote(places[row])}. Correct it, or drop the row."
            faults.extend([table.fault("unknown_id", message, row, column)])
    return found


def _links(
    table: Table, tail: Indices, head: Indices, count: int, faults: Faults, default: float | None
) -> Links:
    timed = "minutes" in table and "distance" not in table
    measure = Measure.MINUTES if timed else Measure.DISTANCE
    length = table.numbers(measure.value, faults, default=default)
    rows = np.flatnonzero(np.isfinite(length) & (tail >= 0) & (head >= 0))
    rows = rows[np.argsort(length[rows], kind="stable")]
    rows = rows[np.unique(tail[rows].astype(np.int64) * count + head[rows], return_index=True)[1]]
    return Links(tail[rows], head[rows], length[rows], measure, count)
