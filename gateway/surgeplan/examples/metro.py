"""Generates a made-up metropolitan area: a centre, suburbs and a thin rural fringe."""

from typing import Any

import numpy as np

from surgeplan_common.arrays import Floats

CENTRE = (-98.4, 38.6)  # Open farmland, so that no one takes it for a real city.
MILES_PER_DEGREE = np.array([54.0, 69.0])
TOWNS = 9


def metro(
    zone_count: int, site_count: int, *, mean_demand: float, radius_miles: float, seed: int = 2026
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return rows of zones and of candidate sites."""
    random = np.random.RandomState(seed)  # Its stream is the same in every release of NumPy.
    angle = 2 * np.pi * (np.arange(TOWNS) + random.uniform(0, 0.7, TOWNS)) / (TOWNS - 1)
    towns = np.c_[np.cos(angle), np.sin(angle)] * random.uniform(0.4, 0.75, (TOWNS, 1))
    towns[0] = 0
    spread = np.r_[0.22, random.uniform(0.07, 0.13, TOWNS - 1)]

    def scatter(count: int) -> Floats:
        town = random.choice(TOWNS, count, p=spread**1.5 / (spread**1.5).sum())
        points = towns[town] + random.normal(size=(count, 2)) * spread[town, None]
        rural = random.uniform(size=count) < 0.12
        points[rural] = random.uniform(-0.85, 0.85, (rural.sum(), 2))
        return np.round(CENTRE + points * radius_miles / MILES_PER_DEGREE, 5)

    demand = mean_demand * random.lognormal(-0.06, 0.35, zone_count)
    zones = [
        {"id": f"Z{row + 1:04}", "lat": lat, "lon": lon, "demand": _rounded(demand[row])}
        for row, (lon, lat) in enumerate(scatter(zone_count).tolist())
    ]
    sites = [
        {"id": f"S{row + 1:03}", "name": f"Site {row + 1}", "lat": lat, "lon": lon}
        for row, (lon, lat) in enumerate(scatter(site_count).tolist())
    ]
    return zones, sites


def _rounded(value: float) -> float:
    return round(value) if value >= 100 else float(f"{value:.3g}")
