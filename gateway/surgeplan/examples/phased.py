import math
from typing import Any

from surgeplan.examples.metro import metro

TITLE = "Opening treatment depots as an outbreak spreads eastwards (synthetic)"


def scenario() -> dict[str, Any]:
    zones, sites = metro(30, 8, mean_demand=4000, radius_miles=25)
    west = min(zone["lon"] for zone in zones)
    for zone in zones:
        zone["infected_share"] = float(f"{0.01 * math.exp(-14 * (zone['lon'] - west)):.2g}")
    for row, site in enumerate(sites):
        stock = 14_000 + 6000 * (row * 3 % 5)
        site |= {"stock": stock, "opening_cost": 20_000 + stock, "operating_cost": 9000}
    return {
        "name": TITLE,
        "distance_unit": "mi",
        "zones": zones,
        "sites": sites,
        "travel": {"metric": "great_circle"},
        "phased": {
            "periods": 4,
            "max_sites": 6,
            "opening_budget": 300_000,
            "cost_per_unit_distance": 0.5,
            "shortage_cost": 6,
            "min_service": 0.9,
            "operating_charge": "per_period",
            "frontier_points": 4,
            "epidemic": {  # Times are in weeks.
                "dynamics": "sir",
                "demand_follows": "infected",
                "period_length": 4,
                "birth_rate": 0.0003,
                "transmission_rate": 2.2,
                "recovery_rate": 0.7,
                "pulse_share": 0.05,
                "susceptible_share": 0.85,
            },
        },
        "search": {"seed": 1, "time_limit_seconds": 5},
    }
