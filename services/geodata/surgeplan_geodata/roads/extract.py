"""Reads the drivable roads of an extract, and keeps them on disk for the next time."""

import os
import tempfile
import zipfile
from array import array
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.caches import cache_folder
from surgeplan_common.contracts.travel import ROAD_SPEEDS_KMH, extract_format
from surgeplan_common.errors import RefusedError
from surgeplan_common.stopping import Cancellation
from surgeplan_geodata.roads import tags as meaning

CACHE_FORMAT = 1  # Raise it when the arrays or the meaning of the tags change.
MOST_CACHED = 8
CLASSES = {name: number for number, name in enumerate(ROAD_SPEEDS_KMH)}
NOWHERE = 2**31 - 1  # Osmium's coordinate for a node that it has not seen.


@dataclass(frozen=True)
class Streets:
    position: Floats  # By node: longitude and latitude.
    # By segment, which is the straight piece between two nodes. A way's segments are in order.
    tail: Indices
    head: Indices
    way: Indices
    # By way.
    way_id: Counts
    road_class: Indices
    allowed: Flags  # Forward and backward, as are the limits.
    limit_kmh: Floats
    can_stop: Flags
    labels: NDArray[np.uint8]  # UTF-8: a line a way, with its names and numbers between tabs.


def load_streets(data: bytes, digest: str, cancellation: Cancellation) -> Streets:
    folder = cache_folder("roads")
    if folder is None:
        return read_streets(data, cancellation)
    path = folder / f"{CACHE_FORMAT}-{digest}.npz"
    with suppress(OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        with path.open("rb") as file:
            streets = Streets(**np.load(file))
        os.utime(path)
        return streets
    streets = read_streets(data, cancellation)
    with suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as drafts:
        np.savez(draft := Path(drafts, path.name), **vars(streets))
        draft.replace(path)
        for old in sorted(folder.glob("*.npz"), key=lambda p: p.stat().st_mtime)[:-MOST_CACHED]:
            old.unlink()
    return streets


def read_streets(data: bytes, cancellation: Cancellation) -> Streets:
    import osmium

    try:
        return _read(data, cancellation)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        message = f"The OpenStreetMap extract cannot be read ({error}). Download it again."
        raise RefusedError("bad_road_file", message, "travel.roads") from None


def _read(data: bytes, cancellation: Cancellation) -> Streets:
    import osmium

    source = osmium.io.FileBuffer(data, extract_format(data) or "osm")
    things: Any = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.WAY).with_locations()
    points, ways, labels, barriers = array("q"), list[tuple[Any, ...]](), [], []
    for thing in things.with_filter(osmium.filter.KeyFilter("highway", "barrier")):
        cancellation.check()
        if thing.is_node():
            if "barrier" in thing.tags and meaning.blocks_cars(dict(thing.tags)):
                barriers.append(thing.id)
        elif thing.tags.get("highway") in CLASSES:
            tags = dict(thing.tags)
            if any(allowed := meaning.directions(tags)):
                for node in thing.nodes:
                    points.extend((len(ways), node.ref, node.x, node.y))
                limits = [meaning.limit_kmh(tags, side) for side in (":forward", ":backward")]
                kind = CLASSES[tags["highway"]]
                ways.append((thing.id, kind, allowed, limits, meaning.can_stop_on(tags)))
                names = (tags.get("name", ""), *tags.get("ref", "").split(";"))
                labels.append("\t".join(map(label_of, names)))
    way, ref, x, y = np.array(points, np.int64).reshape(-1, 4).T
    refs, first, node = np.unique(ref, return_index=True, return_inverse=True)
    position = np.column_stack([x[first], y[first]])
    if extract_format(data) == "osm" and (position == NOWHERE).any():
        _locate_late_nodes(source, refs, position)
    usable = (np.abs(position) <= (1.8e9, 9e8)).all(axis=1) & ~np.isin(refs, barriers)
    kept = (way[:-1] == way[1:]) & usable[node[:-1]] & usable[node[1:]] & (node[:-1] != node[1:])
    if not kept.any():
        message = "The extract has no road that a car may use. Give one with its ways and nodes."
        raise RefusedError("no_roads", message, "travel.roads")
    way_id, road_class, allowed_ways, limit, can_stop = map(np.array, zip(*ways, strict=True))
    return Streets(
        np.where(usable[:, None], position / 1e7, 0.0),
        node[:-1][kept].astype(np.int32),
        node[1:][kept].astype(np.int32),
        way[:-1][kept].astype(np.int32),
        way_id,
        road_class.astype(np.int32),
        allowed_ways,
        limit,
        can_stop,
        np.frombuffer("\n".join(labels).encode(), np.uint8),
    )


def _locate_late_nodes(source: Any, refs: Counts, position: Counts) -> None:
    """Overpass writes nodes after their ways, and editors give new nodes negative ids."""
    import osmium

    lacking = {int(refs[row]): row for row in np.flatnonzero(position[:, 0] == NOWHERE)}
    nodes: Any = osmium.FileProcessor(source, osmium.osm.NODE)
    for node in nodes:
        if node.id in lacking:
            position[lacking[node.id]] = node.location.x, node.location.y


def label_of(name: str) -> str:
    return " ".join(name.casefold().split())
