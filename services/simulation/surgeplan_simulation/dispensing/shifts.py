"""Moves a station's staff-hours between shifts while that shortens its waits.

Rosters are compared on a fluid model: the number inside rises with arrivals, and falls at the
rate of a steady queue that holds that many. Unlike staffing in proportion to each shift's
arrivals, this sees the backlog that one shift leaves to the next.
"""

import math

import numpy as np

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.compiled import inner, lean_kernel
from surgeplan_common.contracts.dispensing_lanes import SpreadStaffRequest, SpreadStaffResponse
from surgeplan_common.parallel import parallel_map
from surgeplan_common.stopping import Cancellation

STEPS = 96  # Of the fluid model, over the window.
MOST_SWEEPS = 30  # For each size of move.


def spread_staff(request: SpreadStaffRequest, cancellation: Cancellation) -> SpreadStaffResponse:
    lanes = request.lanes
    servers, edges = lanes.servers.copy(), lanes.shift_edges
    lengths = np.diff(edges)
    steps = math.ceil(STEPS / len(lengths))
    times = np.linspace(edges[:-1], edges[1:], steps + 1, axis=1)
    shares = np.diff(np.interp(times, lanes.arrival_edges, lanes.arrived_share), axis=1)

    def spread(at: tuple[int, ...]) -> None:
        cancellation.check()
        station = at[1]
        _spread(
            servers[at],
            request.min_servers[station],
            request.max_servers[station],
            np.ascontiguousarray(lanes.visits[at] * shares),
            lengths / lanes.service_minutes[station],
            (1 + lanes.service_cv[station] ** 2) / 2,
            lanes.shortest_queue,
        )

    parallel_map(spread, np.ndindex(lanes.visits.shape))
    return SpreadStaffResponse(servers)


@lean_kernel
def _spread(
    servers: Counts,
    least: int,
    most: int,
    arrivals: Floats,
    lengths: Floats,
    variability: float,
    pooled: bool,
) -> None:
    shifts, spare = len(servers), 0.0
    best = _waiting(servers, arrivals, lengths, variability, pooled)
    size = max(1, servers[0] // 2)
    sweeps = 0
    while size:
        cheapest, least_cost = 0, np.inf
        for shift in range(shifts):
            if servers[shift] - size >= least:
                servers[shift] -= size
                cost = _waiting(servers, arrivals, lengths, variability, pooled)
                servers[shift] += size
                if cost < least_cost:
                    cheapest, least_cost = shift, cost
        before = best
        for taker in range(shifts):
            for giver in (cheapest, (taker + 1) % shifts, (taker - 1) % shifts):
                needed = size * lengths[taker] - spare
                given = max(0, math.ceil(needed / lengths[giver] - 1e-9))
                if giver == taker or servers[taker] + size > most or servers[giver] - given < least:
                    continue
                servers[taker] += size
                servers[giver] -= given
                cost = _waiting(servers, arrivals, lengths, variability, pooled)
                if cost < best * (1 - 1e-6):
                    best, spare = cost, given * lengths[giver] - needed
                else:
                    servers[taker] -= size
                    servers[giver] += given
        sweeps += 1
        if best == before or sweeps == MOST_SWEEPS:
            size, sweeps = size // 2, 0


@inner
def _waiting(
    servers: Counts, arrivals: Floats, lengths: Floats, variability: float, pooled: bool
) -> float:
    """Return the total wait. Time is counted in mean service times."""
    inside = total = queue = 0.0
    for shift in range(len(servers)):
        lanes, step = max(servers[shift], 1e-9), lengths[shift] / arrivals.shape[1]
        weight = variability * (1 if pooled else lanes)
        for at in range(arrivals.shape[1]):
            # An implicit step. At utilization r, there are lanes r + weight r^2 / (1 - r) inside.
            offered, rate = inside + arrivals[shift, at], lanes * (1 + step)
            root = math.sqrt((rate - offered) ** 2 + 4 * weight * offered)
            busy = 2 * offered / (rate + offered + root)
            inside = max(0.0, offered - lanes * step * busy)
            queue = max(0.0, inside - lanes * busy)
            total += queue * step
    # The last shift clears what is left. Each of those vehicles also misses the window, which
    # counts as one more shift of waiting.
    return total + queue * (queue / (2 * max(servers[-1], 1e-9)) + lengths[0])
