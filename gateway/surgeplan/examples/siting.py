from typing import Any

from surgeplan.examples.metro import metro

TITLE = "Twelve cooling centres within 3 miles of the most people (synthetic)"


def scenario() -> dict[str, Any]:
    zones, sites = metro(500, 120, mean_demand=1800, radius_miles=18)
    return {
        "name": TITLE,
        "distance_unit": "mi",
        "zones": zones,
        "sites": sites,
        "travel": {"metric": "great_circle"},
        "siting": {"objective": "max_coverage", "site_count": 12, "radius": 3},
        "search": {"seed": 1, "time_limit_seconds": 3},
    }
