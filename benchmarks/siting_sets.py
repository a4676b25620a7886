"""The public p-median sets, as scenarios and as the matrices that peers take."""

import csv
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from benchmarks.harness import shared
from surgeplan_common.arrays import Floats


@dataclass(frozen=True)
class Instance:
    name: str
    site_count: int
    best_known: float
    tables: dict[str, Any]  # The scenario's zones, sites and travel.
    graph: Floats | None = None
    points: Floats | None = None
    floored: bool = False  # The published value rounds each distance down.

    def scenario(self, seed: int, seconds: float) -> dict[str, Any]:
        return self.tables | {
            "name": self.name,
            "distance_unit": "km",
            "siting": {"objective": "min_total_travel", "site_count": self.site_count},
            "search": {"seed": seed, "time_limit_seconds": seconds},
        }

    def distances(self, sites: list[int] | None = None) -> Floats:
        """Return nodes by sites under the set's own rule, with no code of the product's."""
        if self.graph is not None:
            return np.asarray(dijkstra(self.graph, indices=sites)).T
        assert self.points is not None
        ends = self.points if sites is None else self.points[sites]
        lengths = np.sqrt(((self.points[:, None] - ends) ** 2).sum(axis=2))
        return np.floor(lengths) if self.floored else lengths

    def cost(self, sites: list[int]) -> float:
        assert len(sites) <= self.site_count
        return float(self.distances(sites).min(axis=1).sum())

    def gap(self, cost: float) -> float:
        return cost / self.best_known - 1


def pmed(number: int) -> Instance:
    folder = shared() / "data" / "orlib"
    rows = np.array((folder / f"pmed{number}.txt").read_text().split(), int).reshape(-1, 3)
    nodes, _, site_count = rows[0].tolist()
    graph = np.zeros((nodes, nodes))
    for tail, head, length in rows[1:].tolist():  # An edge's last listing counts.
        graph[tail - 1, head - 1] = graph[head - 1, tail - 1] = length
    edges = [
        {"from": str(tail), "to": str(head), "distance": float(graph[tail, head])}
        for tail, head in np.argwhere(np.triu(graph, 1)).tolist()
    ]
    tables = {
        "zones": [{"id": str(node), "demand": 1} for node in range(nodes)],
        "travel": {"metric": "network", "edges": edges},
    }
    best = (folder / "pmedopt.txt").read_text().splitlines()[number].split()[1]
    return Instance(f"pmed{number}", site_count, float(best), tables, graph=graph)


def pmedcap(number: int) -> Instance:
    path = shared() / "data" / "orlib" / "pmedcap1" / f"pmedcap1_{number:02}.txt"
    _, best, nodes, site_count, capacity, *rest = map(int, path.read_text().split())
    rows = np.array(rest[: 4 * nodes], float).reshape(-1, 4)
    tables: dict[str, Any] = {
        "zones": [
            {"id": str(node), "demand": demand, "weight": 1}
            for node, demand in enumerate(rows[:, 3].tolist())
        ],
        "sites": [{"id": str(node), "capacity": capacity} for node in range(nodes)],
    }
    instance = Instance(f"pmedcap{number}", site_count, best, tables, None, rows[:, 1:3], True)
    pairs = [
        {"zone": str(zone), "site": str(site), "distance": float(length)}
        for (zone, site), length in np.ndenumerate(instance.distances())
    ]
    tables["travel"] = {"metric": "matrix", "matrix": pairs}
    return instance


def tsplib_rows() -> list[dict[str, str]]:
    with (shared() / "data" / "tsplib" / "pmedian_best_known.csv").open() as file:
        return list(csv.DictReader(file))


def tsplib(name: str, site_count: int, rule: str = "euclidean_floor") -> Instance:
    text = (shared() / "data" / "tsplib" / f"{name}.tsp").read_text()
    numbers = text.split("NODE_COORD_SECTION")[1].replace("EOF", "").split()
    points = np.array(numbers, float).reshape(-1, 3)[:, 1:]
    (best,) = (
        float(row["value"])
        for row in tsplib_rows()
        if (row["instance"], int(row["p"]), row["distance"]) == (name, site_count, rule)
    )
    zones = [
        {"id": str(n), "x": x, "y": y, "demand": 1} for n, (x, y) in enumerate(points.tolist())
    ]
    tables = {"zones": zones, "travel": {"metric": "euclidean"}}
    return Instance(name, site_count, best, tables, None, points, rule == "euclidean_floor")
