from typing import Any

from surgeplan.examples.metro import metro

TITLE = "Ambulances for a county with 6 calls an hour (synthetic)"


def scenario() -> dict[str, Any]:
    zones, sites = metro(200, 40, mean_demand=0.03, radius_miles=10)
    return {
        "name": TITLE,
        "distance_unit": "mi",
        "zones": zones,
        "sites": sites,
        "travel": {"metric": "great_circle"},
        "availability": {"radius": 6, "service_minutes": 55, "target": 0.95},
        "search": {"seed": 1, "time_limit_seconds": 3},
    }
