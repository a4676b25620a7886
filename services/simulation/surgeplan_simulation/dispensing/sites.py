"""Whole sites: any triage, then the stations."""

import numpy as np

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.contracts.dispensing_lanes import (
    WAIT_PERCENTILES,
    SimulateSitesRequest,
    SimulateSitesResponse,
)
from surgeplan_common.parallel import parallel_map
from surgeplan_common.randomness import Stream, stream
from surgeplan_common.stopping import Cancellation
from surgeplan_simulation.dispensing.draws import draw_arrivals, draw_service
from surgeplan_simulation.dispensing.lanes import NEVER_BALK, run_lanes
from surgeplan_simulation.dispensing.tally import Records, Tally, hours_in, tally


def simulate_sites(
    request: SimulateSitesRequest, cancellation: Cancellation
) -> SimulateSitesResponse:
    lanes = request.lanes
    shape = (request.replications, len(lanes.visits) + 1)
    arrived, served, left, mean_wait, finish, longest = np.zeros((6, *shape))
    percentiles = np.zeros((*shape, len(WAIT_PERCENTILES)))
    queue = np.zeros((*shape, hours_in(lanes.window_minutes)))

    def record(at: tuple[int, int], found: Tally) -> None:
        arrived[at], served[at], left[at] = found.arrived, found.served, found.left
        mean_wait[at], percentiles[at] = found.waits()
        finish[at], longest[at], queue[at] = found.finish, found.longest_queue, found.queue_by_hour

    def replicate(run: int) -> None:
        total = None
        for site, key in enumerate(lanes.site_keys.tolist()):
            cancellation.check()
            records = run_site(request, site, stream(request.seed, key, 2, run))
            found = tally(records, lanes.window_minutes)
            record((run, site), found)
            total = found if total is None else total + found
        if total is not None:
            record((run, -1), total)

    parallel_map(replicate, range(request.replications))
    return SimulateSitesResponse(
        arrived, served, left, mean_wait, percentiles, finish, longest, queue
    )


def run_site(request: SimulateSitesRequest, site: int, random: Stream) -> Records:
    lanes, triage = request.lanes, request.triage
    # All is drawn first, so that a seed gives the same vehicles under any staffing or rule.
    arrivals = [
        draw_arrivals(visits, lanes.arrival_edges, lanes.arrived_share, random)
        for visits in lanes.visits[site].tolist()
    ]
    services = [
        draw_service(len(arrive), lanes.service_minutes[at], lanes.service_cv[at], random)
        for at, arrive in enumerate(arrivals)
    ]
    arrived = sum(map(len, arrivals))
    waits, leaves, balked, joined, started = ([np.empty(0)] for _ in range(5))

    def queue(
        arrive: Floats, service: Floats, servers: Counts
    ) -> tuple[Floats, np.ndarray | slice]:
        """Return each vehicle's start, and which of them stay."""
        balk_at = request.balk_at or NEVER_BALK
        start = run_lanes(
            arrive, service, lanes.shift_edges, servers, lanes.shortest_queue, balk_at, random
        )
        stay: np.ndarray | slice = slice(None)
        if request.balk_at:
            stay = np.isfinite(start)
            balked.append(arrive[~stay])
        joined.append(arrive[stay])
        started.append(start[stay])
        return start, stay

    earlier_waits: list[Floats | float] = [0.0] * len(arrivals)
    if triage is not None:
        arrive = np.concatenate(arrivals)
        order = np.argsort(arrive, kind="stable")
        service = draw_service(arrived, triage.service_minutes, triage.service_cv, random)
        start, servers = np.empty(arrived), np.full(lanes.servers.shape[2], triage.servers[site])
        start[order] = queue(arrive[order], service[order], servers)[0]
        cuts = np.cumsum([len(part) for part in arrivals])[:-1]
        parts = zip(np.split(start + service, cuts), np.split(start - arrive, cuts), strict=True)
        for at, (done, waited) in enumerate(parts):
            onward = np.argsort(done, kind="stable")[: np.isfinite(done).sum()]
            arrivals[at], services[at] = done[onward], services[at][onward]
            earlier_waits[at] = waited[onward]

    for at, (arrive, service) in enumerate(zip(arrivals, services, strict=True)):
        start, stay = queue(arrive, service, lanes.servers[site, at])
        waits.append((start - arrive + earlier_waits[at])[stay])
        leaves.append((start + service)[stay])
    return Records(arrived, *map(np.concatenate, (waits, leaves, balked, joined, started)))
