"""Small dispensing scenarios for tests of the servers, whose subject is not the model."""

import random


def town(zones=12, sites=5, seed=0, **search):
    """Without `search`, it is solved in a moment."""
    draw = random.Random(seed)

    def place(name):
        return {"id": name, "x": draw.uniform(0, 20), "y": draw.uniform(0, 20)}

    open_sites = max(2, sites // 4)
    return {
        "name": f"town {seed}",
        "distance_unit": "km",
        "zones": [place(f"z{n}") | {"demand": draw.randint(20, 80)} for n in range(zones)],
        "sites": [place(f"s{n}") for n in range(sites)],
        "travel": {"metric": "euclidean", "speed": 30},
        "dispensing": {
            "max_sites": open_sites,
            "window_hours": 8,
            "total_servers": zones // 3 + open_sites,
            "stations": [{"name": "desk", "service_minutes": 2, "service_cv": 0.5, "share": 1}],
        },
        "search": search or {"max_iterations": 2, "time_limit_seconds": 600},
    }


def endless():
    """Its search soon has a plan, and goes on until it is cancelled."""
    return town(60, 24, time_limit_seconds=3000)
