from typing import Any

from surgeplan.examples.metro import metro

TITLE = "Home delivery of medicine within 30 minutes (synthetic)"


def scenario() -> dict[str, Any]:
    zones, sites = metro(80, 30, mean_demand=0.4, radius_miles=8)
    return {
        "name": TITLE,
        "distance_unit": "mi",
        "zones": zones,
        "sites": sites,
        "travel": {"metric": "great_circle", "speed": 16},
        "territory": {
            "site_count": 4,
            "response_limit_minutes": 30,
            "share_within_limit": 0.9,
            "min_served_share": 0.95,
            "shift_minutes": 480,
            "on_site_minutes": 6,
        },
        "search": {"seed": 1, "time_limit_seconds": 3},
    }
