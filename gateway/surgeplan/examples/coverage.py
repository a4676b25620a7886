from typing import Any

from surgeplan.examples.metro import metro

TITLE = "A million doses at 12 sites, when demand is uncertain (synthetic)"


def scenario() -> dict[str, Any]:
    zones, sites = metro(500, 90, mean_demand=2200, radius_miles=28)
    return {
        "name": TITLE,
        "distance_unit": "mi",
        "zones": zones,
        "sites": sites,
        "travel": {"metric": "great_circle"},
        "coverage": {
            "site_count": 12,
            "bands": [
                {"radius": 3, "fraction": 1},
                {"radius": 6, "fraction": 0.65},
                {"radius": 12, "fraction": 0.3},
            ],
            "site_capacity": 110_000,
            "total_supply": 1_000_000,
            "demand_cv": 0.25,
            "risk": 0.1,
        },
        "search": {"seed": 1, "time_limit_seconds": 3},
    }
