"""Small dispensing cases, and their answers by brute force, with none of the product's code."""

import itertools
import math

import numpy as np

from surgeplan_common.contracts.common import Neighbours
from surgeplan_common.contracts.dispensing import UNLIMITED, DispensingProblem, Stations


def random_scenario(seed, zones=7, sites=5, max_sites=3, **settings):
    random = np.random.default_rng(seed)

    def place(prefix, number):
        x, y = random.uniform(0, 10, 2).tolist()
        return {"id": f"{prefix}{number}", "x": x, "y": y}

    def station(name, minutes, share):
        return {
            "name": name,
            "service_minutes": minutes,
            "service_cv": float(random.uniform(0, 1)),
            "min_servers": int(random.integers(1, 3)),
            "max_servers": int(random.integers(3, 5)),
            "max_utilization": float(random.choice([0.8, 0.99])),
            "share": share,
        }

    stations = [station("slow", 3, 0.4), station("fast", 1, 0.6)]
    if seed % 3 == 0:
        stations[0]["available_servers"] = int(random.integers(4, 7))
    site_rows = [place("s", j) for j in range(sites)]
    if seed % 4 == 0:
        site_rows[0]["status"], site_rows[1]["status"] = "required", "excluded"
    return {
        "distance_unit": "km",
        "zones": [
            place("z", i) | {"demand": random.uniform(40, 360) * 7 / zones} for i in range(zones)
        ],
        "sites": site_rows,
        "travel": {"metric": "euclidean", "speed": 30},
        "dispensing": {
            "max_sites": max_sites,
            "window_hours": 8,
            "total_servers": int(random.integers(7, 13)),
            "queue": ["shortest_queue", "even_split"][seed % 2],
            "stations": stations,
        }
        | settings,
        "search": {"seed": seed, "time_limit_seconds": 600, "max_iterations": 10},
    }


def minutes_matrix(scenario):
    return np.array(
        [
            [math.dist((z["x"], z["y"]), (s["x"], s["y"])) * 2 for s in scenario["sites"]]
            for z in scenario["zones"]
        ]
    )


def least_waiting(model, visitors):
    """Return the least total wait of sites with these visitors, over every staffing."""
    best = {0: 0.0}  # By servers used.
    for station in model["stations"]:
        mine, service = {}, station["service_minutes"]
        visits = np.array(visitors) * station["share"]
        options = range(station["min_servers"], station["max_servers"] + 1)
        for servers in itertools.product(options, repeat=len(visitors)):
            total = 0.0
            for count, lanes in zip(visits.tolist(), servers, strict=True):
                busy = count * service / (60 * model["window_hours"] * lanes)
                if busy > station["max_utilization"] * (1 + 1e-9):
                    break
                wait = (1 + station["service_cv"] ** 2) / 2 * service * busy / (1 - busy)
                total += count * wait / (lanes if model["queue"] == "shortest_queue" else 1)
            else:
                if (used := sum(servers)) <= station.get("available_servers", math.inf):
                    mine[used] = min(total, mine.get(used, math.inf))
        joined = {}
        for (a, wait_a), (b, wait_b) in itertools.product(best.items(), mine.items()):
            joined[a + b] = min(wait_a + wait_b, joined.get(a + b, math.inf))
        best = joined
    return min((w for used, w in best.items() if used <= model["total_servers"]), default=math.inf)


def brute_force(scenario, **changes):
    """Return the least mean minutes, or infinity."""
    model, minutes = scenario["dispensing"] | changes, minutes_matrix(scenario)
    demand, best = np.array([zone["demand"] for zone in scenario["zones"]]), math.inf
    status = [site.get("status") for site in scenario["sites"]]
    minutes[minutes > model.get("max_travel_minutes", math.inf)] = math.inf
    for size in range(1, model["max_sites"] + 1):
        for sites in itertools.combinations(range(len(status)), size):
            chosen = [status[j] for j in sites]
            if "excluded" in chosen or chosen.count("required") < status.count("required"):
                continue
            trips = minutes[:, sites]
            ways = [trips.argmin(axis=1)]
            if model.get("assignment") == "any":
                ways = itertools.product(range(size), repeat=len(demand))
            for way in ways:
                travel = demand @ trips[range(len(demand)), way]
                if travel < best:
                    best = min(best, travel + least_waiting(model, np.bincount(way, demand, size)))
    return best / demand.sum()


def core_problem(scenario):
    model, allowed = (
        scenario["dispensing"],
        [s.get("status") != "excluded" for s in scenario["sites"]],
    )
    demand = np.array([zone["demand"] for zone in scenario["zones"]])

    def column(key, dtype=float):
        return np.array([station.get(key, UNLIMITED) for station in model["stations"]], dtype)

    return DispensingProblem(
        Neighbours.from_dense(minutes_matrix(scenario)[:, allowed]),
        demand,
        demand[:, None] * column("share"),
        np.array([site.get("status") == "required" for site in scenario["sites"]])[allowed],
        model["max_sites"],
        Stations(
            *map(column, ("service_minutes", "service_cv", "max_utilization")),
            *(column(key, np.int64) for key in ("min_servers", "max_servers", "available_servers")),
            model["total_servers"],
            60.0 * model["window_hours"],
            model["queue"] == "shortest_queue",
        ),
    )


def town(**settings):
    """Too large to enumerate, and quick to search."""
    scenario = random_scenario(1, zones=60, sites=30, max_sites=6, total_servers=24, window_hours=3)
    for station in scenario["dispensing"]["stations"]:
        station.update(min_servers=1, max_servers=8, max_utilization=0.95)
    scenario["dispensing"] |= settings
    return scenario
