from typing import Any

from surgeplan.examples.metro import metro

TITLE = "Antibiotics for 900,000 households in 48 hours (synthetic)"


def scenario() -> dict[str, Any]:
    zones, sites = metro(600, 150, mean_demand=1500, radius_miles=22)
    return {
        "name": TITLE,
        "distance_unit": "mi",
        "zones": zones,
        "sites": sites,
        "travel": {"metric": "rectilinear", "speed": 15, "speed_law": "cube_root"},
        "dispensing": {
            "max_sites": 35,
            "window_hours": 48,
            "total_servers": 600,
            "stations": [
                {"name": "special_needs", "service_minutes": 3, "service_cv": 0.27, "share": 0.4},
                {"name": "express", "service_minutes": 0.75, "service_cv": 0.14, "share": 0.6},
            ],
        },
        "search": {"seed": 1, "time_limit_seconds": 3},
    }
