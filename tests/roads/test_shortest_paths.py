"""Compares road times with SciPy's Dijkstra on a graph of every node, built here from the tags."""

import math
from itertools import pairwise

import numpy as np
import osmium
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from surgeplan_common.contracts.travel import ROAD_SPEEDS_KMH, Measure
from tests.roads.maps import osm, scenario, trips


def km_between(a, b):
    (lon1, lat1), (lon2, lat2) = np.radians(a), np.radians(b)
    h = math.sin((lat2 - lat1) / 2) ** 2
    h += math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(h))


def passable(tags, otherwise):
    keys = [key for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags]
    return tags[keys[0]] not in ("no", "private", "agricultural") if keys else otherwise


def reference_graph(path):
    spots, arcs, blocked = {}, {}, set()
    for thing in osmium.FileProcessor(path):
        tags = dict(thing.tags)
        if thing.is_node():
            spots[thing.id] = (thing.lon, thing.lat)
            if "barrier" in tags and not passable(tags, "bollard" not in tags["barrier"]):
                blocked.add(thing.id)
        elif thing.is_way() and (kind := tags.get("highway")) in ROAD_SPEEDS_KMH:
            if tags.get("area") == "yes" or not passable(tags, kind != "track"):
                continue
            kmh = min(map(float, tags.get("maxspeed", str(ROAD_SPEEDS_KMH[kind])).split(";")))
            oneway = tags.get("oneway", "yes" if tags.get("junction") == "roundabout" else "no")
            for a, b in pairwise(node.ref for node in thing.nodes):
                pairs = {"no": [(a, b), (b, a)], "-1": [(b, a)]}.get(oneway, [(a, b)])
                for pair in pairs if blocked.isdisjoint((a, b)) else ():
                    km = km_between(spots[a], spots[b])
                    arcs[pair] = min(arcs.get(pair, (math.inf,)), (60 * km / kmh, km))
    nodes, ends = np.unique(list(arcs), return_inverse=True)
    minutes, km = (
        csr_array((column, tuple(ends.reshape(-1, 2).T)), (len(nodes),) * 2)
        for column in np.array(list(arcs.values())).T
    )
    return np.array([spots[node] for node in nodes]), minutes, km


def compare(services, path):
    spots, minutes, km = reference_graph(path)
    part = connected_components(minutes, connection="strong")[1]
    main = np.flatnonzero(part == np.bincount(part).argmax())
    chosen = np.random.RandomState(0).choice(main, 60, replace=False)
    expected, before = dijkstra(minutes, indices=chosen, return_predecessors=True)
    document = scenario(spots[chosen].tolist(), roads=path.name)
    found = trips(services, document, path.parent)
    assert found == pytest.approx(expected[:, chosen], abs=1e-3)
    assert np.abs(found - found.T).max() > 0.5

    few = scenario(spots[chosen].tolist(), spots[chosen[:1]].tolist(), roads=path.name)
    lengths = trips(services, few, path.parent, Measure.DISTANCE, outbound=True)[:, 0]
    for node, length in zip(chosen[:12], lengths, strict=False):
        steps = [node]
        while steps[-1] != chosen[0]:
            steps.append(before[0, steps[-1]])
        assert length == pytest.approx(sum(km[a, b] for b, a in pairwise(steps)), abs=1e-3)


@pytest.mark.parametrize("name", ["andorra.osm.pbf", "krems.osm"])
def test_real_extracts(services, shared, name):
    compare(services, shared / "data" / "osm" / name)


def test_a_random_town(services, tmp_path):
    random = np.random.RandomState(1)
    grid = np.arange(1, 145).reshape(12, 12)
    nodes = {int(grid[at]): tuple(at + random.uniform(-0.3, 0.3, 2)) for at in np.ndindex(12, 12)}
    ways = [
        (
            line[start : start + 4].tolist(),
            {
                "highway": random.choice(["residential", "primary", "service", "footway"]),
                "oneway": random.choice(["no", "no", "yes", "-1"]),
            },
        )
        for line in [*grid, *grid.T]
        for start in range(0, 11, 3)
    ]
    (tmp_path / "town.osm").write_text(osm(nodes, ways))
    compare(services, tmp_path / "town.osm")
