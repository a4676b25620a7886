"""Reads `travel.matrix` and `travel.edges`. Both name places by id; each id is one node."""

from dataclasses import replace

import numpy as np

from surgeplan.case.globe import UNIT_METRES
from surgeplan.case.places import Places
from surgeplan.faults import Faults, quote, some_of
from surgeplan.tables.ids import restorable, restored_text
from surgeplan.tables.table import Table
from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.travel import Links, Measure

UNKNOWN, LEFT_OUT = -1, -2
ENDLESS = {"inf", "+inf", "infinity", "∞", "unreachable"}
MOST_UNKNOWN_LISTED = 100


def number_nodes(zones: Places, sites: Places) -> dict[str, int]:
    return {place: node for node, place in enumerate(dict.fromkeys(zones.ids + sites.ids))}


def measure_in(table: Table, prefer_minutes: bool = False) -> Measure:
    timed = "minutes" in table and (prefer_minutes or "distance" not in table)
    return Measure.MINUTES if timed else Measure.DISTANCE


def pair_lengths(table: Table, measure: Measure, faults: Faults) -> Floats:
    """Return a matrix's values, with NaN for a pair that is unreachable."""
    if not table.require(measure.value, faults):
        return np.full(len(table), np.nan)
    cells = [
        None if cell == np.inf or (type(cell) is str and cell.lower() in ENDLESS) else cell
        for cell in table.columns[measure.value]
    ]
    table = replace(table, columns=table.columns | {measure.value: cells})
    lengths = table.numbers(measure.value, faults, default=np.nan)
    if np.isfinite(lengths).sum() > 1 and np.nanmax(lengths) == 0:
        message = f"Every {measure.value} value is 0, so all plans look the same. Check the values."
        table.warn("all_zero_matrix", message)
    return lengths


def read_matrix(
    table: Table, zones: Places, sites: Places, measure: Measure, unit: str, faults: Faults
) -> Links:
    nodes = number_nodes(zones, sites)
    tail = _nodes_of(table, "zone", zones, nodes, faults)
    head = _nodes_of(table, "site", sites, nodes, faults)
    length = pair_lengths(table, measure, faults) * _scale(table, measure, unit)
    rows = np.flatnonzero((tail >= 0) & (head >= 0))
    pair = tail[rows].astype(np.int64) * len(nodes) + head[rows]
    rows = rows[one_row_a_pair(table, rows, pair, length, faults)]
    rows = rows[np.isfinite(length[rows])]
    return Links(tail[rows], head[rows], length[rows], measure, len(nodes))


def one_row_a_pair(
    table: Table, rows: np.ndarray, pair: np.ndarray, length: Floats, faults: Faults
) -> np.ndarray:
    """Return where in `rows` each pair first is. A pair may be repeated only with its value."""
    _, first, group = np.unique(pair, return_index=True, return_inverse=True)
    earlier = rows[first[group]]
    differs = ~np.isclose(length[rows], length[earlier], rtol=1e-9, atol=0, equal_nan=True)
    for row, other in zip(rows[differs].tolist(), earlier[differs].tolist(), strict=True):
        zone, site = (quote(table.columns[end][row]) for end in ("zone", "site"))
        message = (
            f"The trip from {zone} to {site} has another value in row "
            f"{table.row_numbers[other]}. Keep one."
        )
        faults.extend([table.fault("repeated_pair", message, row)])
    return first


def read_edges(
    table: Table, zones: Places, sites: Places, measure: Measure, unit: str, faults: Faults
) -> Links:
    nodes = number_nodes(zones, sites)
    names = [table.texts(end) for end in ("from", "to")]
    named = dict.fromkeys(names[0] + names[1])
    absent = [place for place in nodes if place not in named]
    if restored := restorable((name for name in named if name not in nodes), absent):
        table.warn("ids_restored", restored_text(restored))
    ends = np.zeros((2, len(table)), np.int32)
    for end, column, places in zip(ends, ("from", "to"), names, strict=True):
        if table.require(column, faults) and all_given(table, column, places, faults):
            # Junctions need not be zones or sites.
            end[:] = [nodes.setdefault(restored.get(p, p), len(nodes)) for p in places]
    length = table.numbers(measure.value, faults) * _scale(table, measure, unit)
    tail, head = ends.min(axis=0), ends.max(axis=0)
    rows = np.flatnonzero(np.isfinite(length))
    rows = rows[np.argsort(length[rows], kind="stable")]  # Of parallel edges, the shortest counts.
    pair = tail[rows].astype(np.int64) * len(nodes) + head[rows]
    rows = rows[np.unique(pair, return_index=True)[1]]
    return Links(tail[rows], head[rows], length[rows], measure, len(nodes))


def warn_of_isolated(
    zones: Places, sites: Places, nodes: dict[str, int], links: Links, matrix: bool
) -> None:
    """Name the zones that the matrix or network leaves with no way to any site."""
    reached = np.zeros(links.node_count, np.bool_)
    reached[links.tail] = True
    if not matrix:
        reached[links.head] = True
        reached[[nodes[site] for site in sites.ids]] = True
    if isolated := [zone for zone in zones.ids if not reached[nodes[zone]]]:
        message = (
            f"No trip to any site is given for {some_of(isolated)}. Add one, or drop the zone."
        )
        zones.table.warn("zone_without_site", message, zones=isolated[:1000])


def _scale(table: Table, measure: Measure, unit: str) -> float:
    given = table.distance_unit if measure == Measure.DISTANCE else None
    return UNIT_METRES[given or unit] / UNIT_METRES[unit]


def all_given(table: Table, column: str, places: list[str], faults: Faults) -> bool:
    blank = [row for row, place in enumerate(places) if not place] if "" in places else []
    message = "The id is empty. Give one, or drop the row."
    faults.extend(table.fault("missing_value", message, row, column) for row in blank)
    return not blank


def _nodes_of(
    table: Table, column: str, places: Places, nodes: dict[str, int], faults: Faults
) -> Indices:
    labels = table.texts(column)
    if not (table.require(column, faults) and all_given(table, column, labels, faults)):
        return np.full(len(table), UNKNOWN, np.int32)
    known = dict.fromkeys(places.table.all_ids, LEFT_OUT) | {i: nodes[i] for i in places.ids}
    distinct = dict.fromkeys(labels)
    restored = restorable((label for label in distinct if label not in known), known)
    # The zone 01 and the site 1 may both be in a table of all places.
    restored = {
        was: now for was, now in restored.items() if was not in nodes or now not in distinct
    }
    if restored:
        table.warn("ids_restored", restored_text(restored), column=column)
    found = {label: known.get(restored.get(label, label), UNKNOWN) for label in distinct}
    if UNKNOWN in found.values() and (named := _by_name(list(distinct), places)):
        message = f"These are the {column}s' names and not their ids, and were matched as such."
        table.warn("matched_by_name", message, column=column)
        found = {label: nodes[place] for label, place in named.items()}
    if max(found.values()) >= 0:  # A table of all places to all places holds more than is needed.
        found |= {
            label: LEFT_OUT for label, at in found.items() if at == UNKNOWN and label in nodes
        }
    strays = [label for label, node in found.items() if node == UNKNOWN]
    first_row = {label: row for row, label in reversed(list(enumerate(labels)))} if strays else {}
    for label in strays[:MOST_UNKNOWN_LISTED]:
        fix = (
            "Swap the zone and site columns." if label in nodes else "Correct it, or drop its rows."
        )
        message = f"No {column} has the id {quote(label)}; ids are such as {quote(places.ids[0])}."
        faults.extend([table.fault("unknown_id", f"{message} {fix}", first_row[label], column)])
    return np.array([found[label] for label in labels], np.int32)


def _by_name(labels: list[str], places: Places) -> dict[str, str] | None:
    ids = dict(zip(places.names, places.ids, strict=True))
    if len(ids) < len(places):
        return None
    names = restorable(labels, ids) | {label: label for label in labels if label in ids}
    return (
        {label: ids[name] for label, name in names.items()} if len(names) == len(labels) else None
    )
