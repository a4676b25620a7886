"""Territories: the paper's first experiment in kind, the simulator beside SimPy, and scale."""

import json
import re
import time
from typing import Any

import numpy as np

from benchmarks.harness import effort, publish, run_peer, shared, solve_command, table
from surgeplan import operations
from surgeplan.connect import connect
from surgeplan.examples import example_scenario
from surgeplan.examples.metro import metro
from surgeplan.tables.sources import LocalFiles
from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.regions import Region
from surgeplan_common.rpc.client import Services
from surgeplan_simulation.territory.sampling import draw_shifts
from surgeplan_simulation.territory.sizing import run_fleet

SETS: tuple[str, ...] = (
    "bays29", "att48", "eil51", "berlin52", "pr76", "gr120",
    "ch130", "kroA150", "si175", "d198", "tsp225", "gil262",
)  # fmt: skip
LIMIT = 60
SETTINGS = {
    "uniform, 0, fcfs": {"arrivals": "uniform", "travel_cv": 0, "dispatch": "fcfs"},
    "burst, 0.5, nearest": {"arrivals": "early_burst", "travel_cv": 0.5, "dispatch": "nearest"},
}
SIMPY = "simpy==4.1.1"


def distances(name: str) -> Floats:
    text = (shared() / "data" / "tsplib" / f"{name}.tsp").read_text()
    size = int(re.findall(r"DIMENSION\s*:\s*(\d+)", text)[0])
    kind, body = re.findall(r"(EDGE_WEIGHT|NODE_COORD)_SECTION([-+\d.e\s]*)", text)[0]
    numbers = np.array(body.split(), float)
    if kind == "NODE_COORD":
        spots = numbers.reshape(size, 3)[:, 1:]
        return np.linalg.norm(spots[:, None] - spots, axis=2)
    if "FULL_MATRIX" in text:
        return numbers.reshape(size, size)
    half = np.zeros((size, size))
    half[(np.tril_indices if "LOWER_DIAG_ROW" in text else np.triu_indices)(size)] = numbers
    return half + half.T


def first_experiment(name: str) -> dict[str, Any]:
    minutes = distances(name)
    size = len(minutes)
    minutes *= LIMIT * size * (size - 1) / minutes.sum()
    pairs = [
        {"zone": str(a), "site": str(b), "minutes": value}
        for (a, b), value in np.ndenumerate(minutes)
    ]
    return {
        "distance_unit": "km",
        "zones": [{"id": str(zone), "demand": 60 / (2 * LIMIT)} for zone in range(size)],
        "travel": {"metric": "matrix", "matrix": pairs},
        "territory": {
            "site_count": 5 if size < 100 else 10,
            "response_limit_minutes": LIMIT,
            "share_within_limit": 0.95,
            "min_served_share": 0.95,
            "shift_minutes": 2 * LIMIT,
            "arrival_window_minutes": LIMIT,
            "on_site_minutes": 0,
        },
    }


def units_of(
    services: Services, scenario: dict[str, Any], keys: dict[str, Any], method: str, seconds: float
) -> float:
    search = {"seed": 1, "method": method, "time_limit_seconds": seconds}
    document = scenario | {"territory": scenario["territory"] | keys, "search": search}
    prepared = operations.prepare(document, LocalFiles(shared()))
    return operations.solve(prepared, prepared.start(services)).objective or np.inf


def against_the_paper(
    services: Services, sets: tuple[str, ...], settings: list[str], seconds: float
) -> list[str]:
    rows, found = [], []
    for name in sets:
        scenario = first_experiment(name)
        mip = units_of(services, scenario, {"dispatch": "optimal"}, "auto", 10 * seconds)
        for setting in settings:
            start, auto, hybrid = (
                units_of(services, scenario, SETTINGS[setting], method, share * seconds)
                for method, share in (("median", 1), ("auto", 1), ("hybrid", 10))
            )
            found.append((auto <= hybrid, auto <= mip))
            shown = [f"{u:g}" if np.isfinite(u) else "none" for u in (start, auto, hybrid, mip)]
            rows.append([name, scenario["territory"]["site_count"], setting, *shown])
    header = ["Set", "Bases", "Arrivals, travel cv, dispatch", "Start", "`auto`", "`hybrid`", "MIP"]
    to_hybrid, to_mip = np.sum(found, axis=0)
    longer = " `--effort full` adds a second setting, and has 30 s and 300 s."
    hint = "" if effort() == "full" else longer
    return [
        "Units in the paper's first experiment, in kind, as its response limits are lost. Each "
        "node makes one request. The limit is the set's mean trip between two nodes; requests are "
        "made within one limit, the shift lasts two, and 95% must be served and 95% of those "
        f"reached in time. `auto` has {seconds:g} s, and `hybrid` and the MIP {10 * seconds:g} s. "
        "The MIP is Appendix C in CP-SAT, started from greedy routes. It is a different problem: "
        "it knows every request at minute 0 "
        f"and nothing is random, but it must reach them all.{hint}",
        table(header, rows),
        f"`auto` uses no more units than `hybrid` in {to_hybrid} of {len(rows)} rows, and no more "
        f"than the MIP in {to_mip}.",
    ]


def against_simpy(services: Services, shifts: int) -> list[str]:
    path = shared() / "cases" / "territory-san-francisco.json"
    scenario = json.loads(path.read_text())
    scenario["search"]["method"] = "median"
    prepared = operations.prepare(scenario, LocalFiles(path.parent))
    case, problem, run = prepared.case, prepared.problem, prepared.start(services)
    plan = operations.solve(prepared, run)
    work = problem.fieldwork(problem.drives(run, case.sites.allowed))
    site = max(plan.sites, key=lambda site: site.load or 0)
    zones = np.array([case.zones.index[a.zone] for a in plan.assignments if a.site == site.id])
    region = Region(case.sites.index[site.id], zones.astype(np.int32), site.units or 1)
    between, first = work.drives.from_zone[np.ix_(zones, zones)].T, work.drives.from_site
    task = {
        "drive": np.vstack([between, first[zones, region.site]]).tolist(),
        "requests": work.requests_per_shift[zones].tolist(),
        "shift_minutes": work.promise.shift_minutes,
        "limit_minutes": work.promise.limit_minutes,
        "on_site_minutes": work.on_site_minutes,
        "cv": work.travel_cv,
        "units": region.units,
        "shifts": shifts,
    }
    peer = run_peer("simpy_region", [SIMPY], task)
    random, totals, drawing, running = np.random.default_rng(1), np.zeros(5), 0.0, 0.0
    for _ in range(10):
        start = time.perf_counter()
        drawn = draw_shifts(work, region.zones, shifts, random)
        middle = time.perf_counter()
        totals += run_fleet(work, drawn, region, 1, resize=False).tally.sum(axis=(0, 1))
        drawing, running = drawing + middle - start, running + time.perf_counter() - middle
    peer_speed, rows = peer["totals"][0] / peer["seconds"], []
    for name, (made, served, within, minutes, *_), seconds in (
        (SIMPY, peer["totals"], peer["seconds"]),
        ("surgeplan, drawing its requests", totals, drawing + running),
        ("surgeplan, on requests already drawn", totals, running),
    ):
        speeds = [f"{made / seconds:,.0f}", f"{made / seconds / peer_speed:.0f}"]
        shares = [f"{within / served:.1%}", f"{served / made:.1%}"]
        rows.append([name, *speeds, f"{minutes / served:.1f}", *shares])
    return [
        "### The simulator beside SimPy",
        f"The busiest p-median region of San Francisco ({len(zones)} zones, {region.units} units, "
        f"`fcfs`) on one core: {shifts:,} shifts in SimPy, and ten times as many here. A search "
        "runs many plans on the same requests, which is the last row.",
        table(["Simulator", "Requests a second", "Ratio", "Mean, min", "In time", "Served"], rows),
    ]


def at_scale(zone_count: int, seconds: float) -> list[str]:
    zones, _ = metro(zone_count, 1, mean_demand=0.25, radius_miles=14)
    scenario = example_scenario("territory")
    scenario.update(zones=zones, sites=None)
    scenario["territory"]["site_count"] = bases = zone_count // 50
    solved = solve_command(scenario, "--time-limit", seconds)
    return [
        "### Scale",
        f"{zone_count:,} synthetic zones, all of them candidates, with {bases} bases and a limit "
        f"of {seconds:g} s: {solved.plan['objective']:g} units, from a start of "
        f"{solved.plan['territory'].get('start_units', 'no plan')}. The command took "
        f"{solved.seconds:.0f} s and {solved.megabytes:.0f} MB.",
    ]


def main() -> None:
    sets, settings, seconds, shifts, zones, limit = {
        "quick": (SETS[:1], 1, 0.2, 100, 200, 1),
        "standard": (SETS, 1, 5, 2000, 1000, 25),
        "full": (SETS, 2, 30, 10_000, 1000, 110),
    }[effort()]
    with connect() as services:
        blocks = against_the_paper(services, sets, list(SETTINGS)[:settings], seconds)
        blocks += against_simpy(services, shifts)
    publish("territory", "Response territories", *blocks, *at_scale(zones, limit))


if __name__ == "__main__":
    main()
