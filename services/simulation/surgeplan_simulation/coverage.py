"""Stocked sites under lognormal demand, which is independent from zone to zone."""

import numpy as np

from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.coverage import (
    CoverageProblem,
    PlaceSpareRequest,
    PlaceSpareResponse,
    SimulateCoverageRequest,
    SimulateCoverageResponse,
)
from surgeplan_common.coverage_flow import FAR, Network, fill, make_flow, make_network
from surgeplan_common.lognormal import lognormal_factor
from surgeplan_common.stopping import Cancellation
from surgeplan_simulation.tally import Tally

PLACING_DRAWS = 48
PLACING_ROUNDS = 60


def simulate(
    request: SimulateCoverageRequest, cancellation: Cancellation
) -> SimulateCoverageResponse:
    problem, random = request.problem, np.random.default_rng([request.seed, 0])
    net, sites = make_network(problem), np.arange(len(problem.capacity), dtype=np.int32)
    demand, covered = np.zeros((2, request.replications))
    sent, shares, draws = Tally(), Tally(), np.zeros((request.kept_draws, len(problem.demand)))
    for run in range(request.replications):
        cancellation.check()
        drawn = _draw(problem, net, request.demand_cv, random)
        flow = make_flow(drawn, sites)
        demand[run], covered[run] = drawn.demand.sum(), flow.sent.sum()
        sent.add(flow.sent)
        shares.add(1 - flow.zone_room / np.where(drawn.demand > 0, drawn.demand, 1))
        draws[run : run + 1] = drawn.demand
    return SimulateCoverageResponse(demand, covered, sent.summary(), shares.summary(), draws)


def place_spare(request: PlaceSpareRequest, cancellation: Cancellation) -> PlaceSpareResponse:
    """Add stock in small lots to the sites that run out, with demand in reach, most often."""
    problem, random = request.problem, np.random.default_rng([request.seed, 1])
    supply, sites = request.supply.copy(), np.arange(len(request.supply), dtype=np.int32)
    net = make_network(problem)._replace(capacity=supply)
    nets = [_draw(problem, net, request.demand_cv, random) for _ in range(PLACING_DRAWS)]
    flows = [make_flow(drawn, sites) for drawn in nets]
    # More than the worst draw's shortfall cannot help.
    useful = max(float(flow.zone_room.sum()) for flow in flows)
    spare = min(problem.total_supply, problem.capacity.sum()) - supply.sum()
    lot = min(spare, useful) / PLACING_ROUNDS
    while spare > net.tiny and lot > net.tiny:
        cancellation.check()
        room = problem.capacity - supply
        short = np.sum([flow.level != FAR for flow in flows], axis=0) * (room > net.tiny)
        if not short.any():
            break
        neediest = np.flatnonzero(short >= 0.9 * short.max())
        added = np.minimum(room[neediest], min(lot, spare) / len(neediest))
        supply[neediest] += added
        spare -= added.sum()
        for drawn, flow in zip(nets, flows, strict=True):
            fill(drawn, flow, sites)
    # What no draw used goes back.
    used = np.max([flow.sent for flow in flows], axis=0)
    return PlaceSpareResponse(np.clip(used, request.supply, supply))


def _draw(
    problem: CoverageProblem, net: Network, cv: Floats, random: np.random.Generator
) -> Network:
    demand = problem.demand * lognormal_factor(cv, random.standard_normal(len(cv)))
    return net._replace(demand=demand, limit=np.outer(demand, problem.fraction).ravel())
