"""Which segments the scenario closes."""

import difflib
from collections import defaultdict

import numpy as np

from surgeplan_common.arrays import Flags
from surgeplan_common.contracts.travel import Roads
from surgeplan_common.errors import RefusedError
from surgeplan_geodata.roads.extract import Streets, label_of


def on_closed_roads(streets: Streets, roads: Roads) -> Flags:
    """A closure that matches nothing is refused: the plan would send people down that road."""
    closed = np.isin(streets.way_id, roads.closed_way_ids)
    unknown = [f"the way id {way}" for way in roads.closed_way_ids if way not in streets.way_id]
    if roads.closed_names:
        ways = defaultdict(list)
        for way, line in enumerate(streets.labels.tobytes().decode().split("\n")):
            for label in filter(None, line.split("\t")):
                ways[label].append(way)
        for name in roads.closed_names:
            by_id = streets.way_id.astype(str) == name if name.isdecimal() else False
            if found := ways.get(label_of(name)) or np.flatnonzero(by_id).tolist():
                closed[found] = True
            else:
                like = difflib.get_close_matches(label_of(name), ways, n=1)
                unknown.append(f'the name "{name}"' + (f' (is it "{like[0]}"?)' if like else ""))
    if unknown:
        message = f"No drivable road in the extract has {' or '.join(unknown)}. Correct the list."
        raise RefusedError("unknown_road", message, "travel.closed_roads")
    return closed[streets.way]


def in_closed_area(streets: Streets, roads: Roads) -> Flags:
    closed = np.zeros(len(streets.way), np.bool_)
    if roads.closed_area is not None:
        import shapely

        area = shapely.from_wkb(roads.closed_area.tobytes())
        shapely.prepare(area)
        ends = streets.position[np.column_stack([streets.tail, streets.head])]
        low, high = area.bounds[:2], area.bounds[2:]
        near = ((ends.max(axis=1) >= low) & (ends.min(axis=1) <= high)).all(axis=1)
        closed[near] = shapely.intersects(area, shapely.linestrings(ends[near]))
    return closed
