"""The mean wait alone, which every plan shows."""

import numpy as np

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.compiled import kernel
from surgeplan_common.contracts.dispensing_lanes import SimulateLanesRequest, SimulateLanesResponse
from surgeplan_common.parallel import parallel_map
from surgeplan_common.randomness import Stream, stream
from surgeplan_common.stopping import Cancellation
from surgeplan_simulation.dispensing.draws import draw_arrivals, draw_service
from surgeplan_simulation.dispensing.lanes import NEVER_BALK, run_lanes

VISITS_BETWEEN_POLLS = 1e6


def simulate_lanes(
    request: SimulateLanesRequest, cancellation: Cancellation
) -> SimulateLanesResponse:
    lanes = request.lanes
    arrived, waited = np.zeros((2, len(lanes.visits), request.replications))

    def run_site(site: int) -> None:
        vehicles, choices = (stream(request.seed, int(lanes.site_keys[site]), k) for k in (0, 1))
        for station, visits in enumerate(lanes.visits[site].tolist()):
            batch = max(1, int(VISITS_BETWEEN_POLLS / (visits + 1)))
            for first in range(0, request.replications, batch):
                cancellation.check()
                _add_runs(
                    visits,
                    lanes.arrival_edges,
                    lanes.arrived_share,
                    lanes.service_minutes[station],
                    lanes.service_cv[station],
                    lanes.shift_edges,
                    lanes.servers[site, station],
                    lanes.shortest_queue,
                    vehicles,
                    choices,
                    arrived[site, first : first + batch],
                    waited[site, first : first + batch],
                )

    parallel_map(run_site, range(len(lanes.visits)))
    return SimulateLanesResponse(arrived.T, waited.T)


@kernel
def _add_runs(
    visits: float,
    arrival_edges: Floats,
    arrived_share: Floats,
    service_minutes: float,
    service_cv: float,
    shift_edges: Floats,
    servers: Counts,
    shortest: bool,
    vehicles: Stream,
    choices: Stream,
    arrived: Floats,
    waited: Floats,
) -> None:
    for run in range(len(arrived)):
        arrive = draw_arrivals(visits, arrival_edges, arrived_share, vehicles)
        service = draw_service(len(arrive), service_minutes, service_cv, vehicles)
        never = np.int64(NEVER_BALK)  # A literal would have run_lanes compiled a second time.
        start = run_lanes(arrive, service, shift_edges, servers, shortest, never, choices)  # type: ignore[arg-type]
        total = 0.0
        for car in range(len(arrive)):
            total += start[car] - arrive[car]
        arrived[run] += len(arrive)
        waited[run] += total
