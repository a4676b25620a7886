"""Small dispensing scenarios, for trials whose subject is the servers and not the model."""

import math
import random
from typing import Any

Json = dict[str, Any]

WINDOW_HOURS, SERVICE_MINUTES, SPEED = 2, 6, 30


def town(zones: int = 12, sites: int = 5, seed: int = 0, **search: float) -> Json:
    """Without `search`, it is solved in a moment, and always to the same plan."""
    draw = random.Random(seed)

    def place(name: str) -> Json:
        return {"id": name, "x": draw.uniform(0, 20), "y": draw.uniform(0, 20)}

    most_sites = max(2, sites // 4)
    desk = {"name": "desk", "service_minutes": SERVICE_MINUTES, "service_cv": 0.5, "share": 1}
    return {
        "name": f"town {seed} (synthetic)",
        "distance_unit": "km",
        "zones": [place(f"z{n}") | {"demand": draw.randint(2, 8)} for n in range(zones)],
        "sites": [place(f"s{n}") for n in range(sites)],
        "travel": {"metric": "euclidean", "speed": SPEED},
        "dispensing": {
            "max_sites": most_sites,
            "window_hours": WINDOW_HOURS,
            "total_servers": zones // 2 + most_sites,
            "stations": [desk],
        },
        "search": search or {"max_iterations": 2, "time_limit_seconds": 600},
    }


def endless() -> Json:
    """Its search soon has a plan, and goes on until it is cancelled."""
    return town(200, 60, time_limit_seconds=3000, max_iterations=10**9)


def is_valid(scenario: Json, plan: Json) -> bool:
    """Check a town's plan with none of the product's code."""
    zones, sites = ({row["id"]: row for row in scenario[key]} for key in ("zones", "sites"))
    servers = {site["id"]: site["servers"]["desk"] for site in plan["sites"]}
    if sorted(pair["zone"] for pair in plan["assignments"]) != sorted(zones):
        return False
    load, person_km = dict.fromkeys(servers, 0.0), 0.0
    for pair in plan["assignments"]:
        zone = zones[pair["zone"]]
        km = {s: math.hypot(zone["x"] - sites[s]["x"], zone["y"] - sites[s]["y"]) for s in servers}
        if km.get(pair["site"], math.inf) > min(km.values()) + 1e-6:
            return False
        load[pair["site"]] += zone["demand"] * SERVICE_MINUTES / (60 * WINDOW_HOURS)
        person_km += zone["demand"] * km[pair["site"]]
    travel_minutes = 60 * person_km / SPEED / sum(zone["demand"] for zone in zones.values())
    return bool(
        len(servers) <= scenario["dispensing"]["max_sites"]
        and sum(servers.values()) <= scenario["dispensing"]["total_servers"]
        and all(load[site] < servers[site] for site in servers if load[site])
        and plan["objective"] >= travel_minutes - 1e-6
    )
