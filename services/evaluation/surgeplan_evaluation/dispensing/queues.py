"""The two queue formulas, on NumPy or CuPy arrays whose last axis is the station."""

from typing import Any

import numpy as np

from surgeplan_common.contracts.dispensing import Stations

UTILIZATION_TOLERANCE = 1e-9  # A load exactly on the limit is within it, whatever the rounding.


def utilization(stations: Stations, visits: Any, servers: Any, xp: Any = np) -> Any:
    work = visits * xp.asarray(stations.service_minutes)
    return work / (stations.window_minutes * xp.maximum(servers, 1))


def wait_minutes(
    stations: Stations, visits: Any, servers: Any, shortest_queue: bool, xp: Any = np
) -> Any:
    """Return the mean wait, which is infinite at a utilization of 1 or more."""
    busy = utilization(stations, visits, servers, xp)
    residual = xp.asarray((1 + stations.service_cv**2) / 2 * stations.service_minutes)
    wait = xp.where(busy < 1, residual * busy / xp.maximum(1 - busy, 1e-300), xp.inf)
    return wait / xp.maximum(servers, 1) if shortest_queue else wait
