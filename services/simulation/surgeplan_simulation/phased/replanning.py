"""Keeps a schedule's openings, draws demand, and plans the shipments again."""

from dataclasses import replace

import numpy as np

from surgeplan_common.contracts.phased import SimulatePhasedRequest, SimulatePhasedResponse
from surgeplan_common.lognormal import lognormal_factor
from surgeplan_common.shipping.shipper import Shipper, make_market
from surgeplan_common.stopping import Cancellation
from surgeplan_simulation.tally import Tally


def simulate(request: SimulatePhasedRequest, cancellation: Cancellation) -> SimulatePhasedResponse:
    problem, random = request.problem, np.random.default_rng(request.seed)
    (zones, periods), sites = problem.demand.shape, len(request.opens)
    cost, (demand, delivered) = (
        np.zeros(request.replications),
        np.zeros((2, request.replications, periods)),
    )
    sent, shares, price = Tally(), Tally(), np.zeros(sites + periods + 2)
    for run in range(request.replications):
        cancellation.check()
        common = lognormal_factor(request.period_cv, random.standard_normal(periods))
        local = lognormal_factor(request.demand_cv, random.standard_normal((zones, periods)))
        drawn = replace(problem, demand=problem.demand * request.demand_factor * common * local)
        parcels = Shipper(make_market(drawn)).ship_all(request.opens, price)
        shipped = parcels.node < sites
        unit_cost = np.where(shipped, parcels.unit_cost, problem.shortage_cost)
        cost[run], demand[run] = (parcels.amount * unit_cost).sum(), drawn.totals
        delivered[run] = np.bincount(parcels.period, parcels.amount * shipped, periods)
        sent.add(np.bincount(parcels.node, parcels.amount, sites)[:sites].astype(np.float64))
        unmet = np.bincount(parcels.zone, parcels.amount * ~shipped, zones)
        needed = drawn.demand.sum(axis=1)
        shares.add(1 - unmet / np.where(needed > 0, needed, 1))
    return SimulatePhasedResponse(cost, demand, delivered, sent.summary(), shares.summary())
