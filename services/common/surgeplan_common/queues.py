"""The arithmetic of dispensing stations, on arrays whose last axis is the station.

Functions that take `xp` run on NumPy or CuPy.
"""

from typing import Any

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats
from surgeplan_common.contracts.dispensing import Stations

UTILIZATION_TOLERANCE = 1e-9  # A load exactly on the limit is within it, whatever the rounding.


def offered_load(stations: Stations, visits: Any, xp: Any = np) -> Any:
    """Return the servers that the visits would keep always busy."""
    return visits * xp.asarray(stations.service_minutes / stations.window_minutes)


def utilization(stations: Stations, visits: Any, servers: Any, xp: Any = np) -> Any:
    return offered_load(stations, visits, xp) / xp.maximum(servers, 1)


def wait_minutes(
    stations: Stations, visits: Any, servers: Any, shortest_queue: bool, xp: Any = np
) -> Any:
    """Return the mean wait, which is infinite at a utilization of 1 or more."""
    busy = utilization(stations, visits, servers, xp)
    residual = xp.asarray((1 + stations.service_cv**2) / 2 * stations.service_minutes)
    wait = xp.where(busy < 1, residual * busy / xp.maximum(1 - busy, 1e-100), xp.inf)
    return wait / xp.maximum(servers, 1) if shortest_queue else wait


def servers_needed(stations: Stations, visits: Floats) -> Counts:
    """Return the fewest servers that keep to the utilization limit."""
    limit = stations.max_utilization * (1 + UTILIZATION_TOLERANCE)
    return np.ceil(np.minimum(offered_load(stations, visits) / limit, 1e15)).astype(np.int64)


def servers_short(stations: Stations, visits: Floats, is_open: Flags) -> Counts:
    """Return how many needed servers the limits forbid. Visits end in sites by stations."""
    needed = np.maximum(servers_needed(stations, visits), stations.min_servers) * is_open[..., None]
    placed = np.minimum(needed, stations.max_servers).sum(axis=-2)
    found = np.minimum(
        np.minimum(placed, stations.available_servers).sum(-1), stations.total_servers
    )
    short: Counts = needed.sum(axis=(-2, -1)) - found
    return short


def finish_minutes(stations: Stations, visits: Floats, servers: Counts) -> Floats:
    """Return the least window in which each site keeps to the utilization limits."""
    pressure = utilization(stations, visits, servers) / stations.max_utilization
    return np.asarray(stations.window_minutes * pressure.max(axis=-1))
