"""One station's lanes under steady arrivals. Each lane is first come, first served."""

import numpy as np

from surgeplan_common.compiled import kernel
from surgeplan_common.contracts.dispensing_lanes import SimulateLanesRequest, SimulateLanesResponse
from surgeplan_common.parallel import parallel_map
from surgeplan_common.randomness import Stream, below, exponential, normal, stream
from surgeplan_common.stopping import Cancellation


def simulate_lanes(
    request: SimulateLanesRequest, cancellation: Cancellation
) -> SimulateLanesResponse:
    arrived, waited = np.zeros((2, request.replications, *request.visits.shape))

    def replicate(run: int) -> None:
        random = stream(request.seed, run)
        for (site, station), visits in np.ndenumerate(request.visits):
            cancellation.check()
            arrived[run, site, station], waited[run, site, station] = _run_station(
                visits,
                request.window_minutes,
                int(request.servers[site, station]),
                float(request.service_minutes[station]),
                float(request.service_cv[station]),
                request.shortest_queue,
                random,
            )

    parallel_map(replicate, range(request.replications))
    return SimulateLanesResponse(arrived, waited)


@kernel
def _run_station(
    visits: float,
    window: float,
    lanes: int,
    service: float,
    cv: float,
    shortest: bool,
    random: Stream,
) -> tuple[int, float]:
    capacity = int(visits + 10 * visits**0.5) + 100
    leaves, behind = np.empty(capacity), np.empty(capacity, np.int64)
    length, front, back = (
        np.zeros(lanes, np.int64),
        np.zeros(lanes, np.int64),
        np.zeros(lanes, np.int64),
    )
    now, count, waited = exponential(random) * window / visits, 0, 0.0
    while now < window and count < capacity:
        lane = below(random, lanes)
        for other in range(lanes) if shortest else range(lane, lane + 1):
            while length[other] and leaves[front[other]] <= now:
                length[other] -= 1
                front[other] = behind[front[other]]
            if other == 0 or length[other] < length[lane]:
                lane = other
        start = leaves[back[lane]] if length[lane] else now
        leaves[count] = start + service * max(0.0, 1 + cv * normal(random))
        if length[lane]:
            behind[back[lane]] = count
        else:
            front[lane] = count
        back[lane] = count
        length[lane] += 1
        count, waited = count + 1, waited + start - now
        now += exponential(random) * window / visits
    return count, waited
