"""Ambulance availability: the slides' experiment, the simulator's speed, and a large case."""

import itertools
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from benchmarks.harness import effort, publish, shared, solve_command, table
from surgeplan import operations
from surgeplan.connect import connect
from surgeplan.models.availability.evidence import REPLICATIONS
from surgeplan.schema.plan import GivenPlan, Plan
from surgeplan.schema.simulation import SimulationOptions
from surgeplan.tables.sources import LocalFiles
from surgeplan_common.rpc.client import Services

AUDIT_RUNS = 2 * REPLICATIONS
METHODS: dict[str, dict[str, Any]] = {
    "ReVelle and Hogan": {"method": "revelle_hogan"},
    "Ball and Lin, 50%": {"method": "ball_lin", "service_percentile": 0.5},
    "Ball and Lin, 75%": {"method": "ball_lin", "service_percentile": 0.75},
    "Marianov and ReVelle": {"method": "marianov_revelle"},
    "BKK1": {"method": "bkk1"},
    "BKK2": {"method": "bkk2"},
    "`verified`": {"method": "verified"},
}


def instances() -> Iterator[dict[str, Any]]:
    grid = itertools.product((20, 30, 50), (0.8, 0.85, 0.9, 0.95), (24, 36, 48), (0.4, 0.6, 0.8))
    for seed, (nodes, target, rate, reach) in enumerate(grid):
        random = np.random.default_rng(seed)
        links = {(int(random.integers(node)), node) for node in range(1, nodes)}
        while len(links) < 2 * nodes:
            tail, head = sorted(random.choice(nodes, 2, replace=False).tolist())
            links.add((tail, head))
        (tails, heads), lengths = np.array(sorted(links)).T, random.uniform(1, 50, len(links))
        paths = shortest_path(
            coo_array((lengths, (tails, heads)), (nodes, nodes)).tocsr(), directed=False
        )
        edges = [
            {"from": str(tail), "to": str(head), "distance": float(length)}
            for tail, head, length in zip(tails, heads, lengths, strict=True)
        ]
        radius = reach * float(paths.sum()) / (nodes * (nodes - 1))
        yield {
            "distance_unit": "km",
            "zones": [{"id": str(node), "demand": random.uniform(1, 10)} for node in range(nodes)],
            "travel": {"metric": "network", "edges": edges},
            "availability": {"radius": radius, "service_minutes": 60 / rate, "target": target},
        }


def solve(
    services: Services, scenario: dict[str, Any], keys: dict[str, Any], seconds: float
) -> Plan:
    changed = {
        "availability": scenario["availability"] | keys,
        "search": {"time_limit_seconds": seconds},
    }
    prepared = operations.prepare(scenario | changed, LocalFiles(Path()))
    return operations.solve(prepared, prepared.start(services))


def audit(services: Services, scenario: dict[str, Any], plan: Plan) -> tuple[int, float]:
    """Return the zones short and the worst availability, on numbers that no solve has seen."""
    prepared = operations.prepare(scenario | {"search": {"seed": 99}}, LocalFiles(Path()))
    given, run = GivenPlan.model_validate(plan.model_dump()), prepared.start(services)
    result = operations.simulate(prepared, given, SimulationOptions(replications=AUDIT_RUNS), run)
    assert result.worst_availability is not None
    short = [len(notice.zones) for notice in result.warnings if notice.code == "zones_below_target"]
    return sum(short), result.worst_availability.mean


def experiment(services: Services, every: int, seconds: float) -> list[str]:
    scenarios, rows = list(instances())[::every], []
    units: dict[str, Any] = {}
    for name, keys in METHODS.items():
        found = []
        for scenario in scenarios:
            nodes = len(scenario["zones"])
            scale = (nodes / 50) ** 2 if keys["method"] == "verified" else 1
            plan = solve(services, scenario, keys, seconds * scale)
            assert plan.availability is not None, plan.reasons
            short = plan.availability.zones_short or 0
            worst = plan.availability.worst_availability.mean
            if keys["method"] == "verified":
                short, worst = audit(services, scenario, plan)
            deviation = worst - scenario["availability"]["target"]
            sizes = [plan.availability.units / nodes, len(plan.sites) / nodes]
            found.append([short / nodes, deviation, *sizes, plan.status == "optimal"])
        shares, deviations, units[name], stations, proven = np.array(found).T
        figures = [shares.mean(), shares.max(), deviations.mean(), deviations.min()]
        figures += [units[name].mean(), stations.mean()]
        rows.append([name, *(f"{figure:.4f}" for figure in figures), int(proven.sum())])
    saving = 1 - units["`verified`"] / units["BKK1"]
    header = ["Method", "Share of zones short", "At most", "Worst zone less target", "At least"]
    return [
        f"{len(scenarios)} of the 108 instances of Berman, Krass and Kim's generator: 20, 30 or 50 "
        "nodes, four targets, three service rates and three radii. Their slides do not give the "
        "network's shape; here it is a random tree, with random links added until there are two a "
        f"node. (They report 0.6836 units and 0.2795 stations a node for BKK1.) "
        f"A solve has up to {seconds:g} s, times (nodes / 50)² for `verified`. "
        "Figures are means over the instances, and `verified` "
        "plans are judged by a further simulation on another seed.",
        table([*header, "Units a node", "Stations a node", "Proven optimal"], rows),
        f"`verified` uses {saving.mean():.1%} fewer units than BKK1 on average (from "
        f"{saving.min():.1%} to {saving.max():.1%}).",
    ]


def speed(services: Services, replications: int) -> list[str]:
    path = shared() / "cases" / "availability-virginia-beach-bkk1.json"
    prepared = operations.prepare(json.loads(path.read_text()), LocalFiles(path.parent))
    plan = operations.solve(prepared, prepared.start(services))
    assert plan.availability is not None
    calls = plan.availability.simulated_calls * replications / REPLICATIONS
    given = GivenPlan.model_validate(plan.model_dump())
    options = SimulationOptions(replications=replications)
    speeds = []
    for threads in "12":
        os.environ["SURGEPLAN_THREADS"], start = threads, time.perf_counter()
        operations.simulate(prepared, given, options, prepared.start(services))
        speeds.append(calls / (time.perf_counter() - start))
    del os.environ["SURGEPLAN_THREADS"]
    return [
        f"`simulate` runs {calls:,.0f} calls against BKK1's plan for Virginia Beach at "
        f"{speeds[0]:,.0f} a second on one core, and {speeds[1]:,.0f} on two."
    ]


def large_case(seconds: float) -> dict[str, Any]:
    """Return a square of 40 miles, busiest in the middle, with a station in each of 200 cells."""
    random = np.random.default_rng(1)
    points = random.uniform(0, 40, (2000, 2))
    demand = random.lognormal(0, 0.5, 2000) * np.exp(-np.hypot(*(points - 20).T) / 12)
    cells = np.array(list(itertools.product(range(20), range(10))))
    stations = (cells + random.uniform(0, 1, cells.shape)) * (2, 4)
    zones = [
        {"id": f"z{row}", "x": x, "y": y, "demand": 80 * demand[row] / demand.sum()}
        for row, (x, y) in enumerate(points.tolist())
    ]
    sites = [{"id": f"s{row}", "x": x, "y": y} for row, (x, y) in enumerate(stations.tolist())]
    return {
        "distance_unit": "mi",
        "zones": zones,
        "sites": sites,
        "travel": {"metric": "euclidean"},
        "availability": {"radius": 5, "service_minutes": 60, "target": 0.95},
        "search": {"seed": 1, "time_limit_seconds": seconds},
    }


def large(seconds: float) -> list[str]:
    solved = solve_command(large_case(seconds))
    plan, details = solved.plan, solved.plan["availability"]
    return [
        f"A synthetic case of 2,000 zones, 200 stations and 80 calls an hour, with a limit of "
        f"{seconds:g} s, takes {solved.seconds:.0f} s and {solved.megabytes:.0f} MB as a command. "
        f"`verified` confirms {details['units']} units, where BKK1 has {details['bkk1_units']} and "
        f"the lower bound is {plan['bound']:g}."
    ]


def main() -> None:
    every, seconds, large_seconds, replications = {
        "quick": (54, 1, 2, 40),
        "standard": (1, 10, 15, 200),
        "full": (1, 20, 100, 4000),
    }[effort()]
    with connect() as services:
        solve(services, next(instances()), {}, 1)  # Loads the solver and the kernels.
        blocks = [*experiment(services, every, seconds), *speed(services, replications)]
    publish("availability", "Ambulance availability", *blocks, *large(large_seconds))


if __name__ == "__main__":
    main()
