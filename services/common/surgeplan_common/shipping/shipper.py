"""Solves one schedule after another in the same work space."""

import math
from dataclasses import dataclass

import numpy as np

from surgeplan_common.arrays import Flags, Floats, Indices
from surgeplan_common.contracts.phased import PhasedProblem
from surgeplan_common.shipping.paths import Market, Work, assign, balance

FLOOR_TOLERANCE = 1e-7  # A period may miss its floor by this share of its demand.


@dataclass(frozen=True)
class Parcels:
    """Where all demand goes: a `node` beyond the sites is a shortage."""

    zone: Indices
    period: Indices
    node: Indices
    amount: Floats
    unit_cost: Floats
    below_floor: Flags


def make_market(problem: PhasedProblem) -> Market:
    lists, total = problem.neighbours, float(problem.totals.sum())
    order, periods = np.argsort(lists.site, kind="stable"), problem.demand.shape[1]
    # No chain of hand-overs costs this much, so a floor is missed only if it must be.
    dearest = lists.cost.max(initial=0) + problem.shortage_cost
    last_resort = 2 * (lists.site_count + 2) * dearest or 1.0
    # Costs lie on a grid on which their sums are exact, so that ties are seen as ties.
    grid = 2.0 ** (math.ceil(math.log2(last_resort)) - 47)
    allowance = (1 - problem.min_service) * problem.totals
    return Market(
        np.searchsorted(lists.site[order], np.arange(lists.site_count + 1)),
        lists.zone_of_entries()[order],
        np.round(lists.cost[order] / grid) * grid,
        problem.demand.ravel(),
        np.r_[np.minimum(problem.stock, total), allowance, np.finfo(float).max, 0],
        periods,
        problem.carry_over,
        round(problem.shortage_cost / grid) * grid,
        round(last_resort / grid) * grid,
        1e-13 * total,
    )


class Shipper:
    def __init__(self, market: Market) -> None:
        self.market = market
        customers, nodes, pairs = len(market.demand), len(market.capacity), len(market.cost)
        parcels = 3 * customers + 50 * nodes
        self._work = Work(
            option_starts=np.zeros(customers + 2, np.int64),
            option_site=np.zeros(pairs, np.int32),
            option_cost=np.zeros(pairs),
            scanned=np.zeros(customers // market.periods, np.int64),
            customer=np.zeros(parcels, np.int32),
            holder=np.zeros(parcels, np.int32),
            amount=np.zeros(parcels),
            unit_cost=np.zeros(parcels),
            following=np.zeros(parcels, np.int32),
            free=np.zeros(2, np.int64),
            first=np.zeros(nodes, np.int32),
            stale=np.zeros(nodes, np.bool_),
            excess=np.zeros(nodes),
            taken=np.zeros(nodes),
            distance=np.zeros(nodes),
            hops=np.zeros(nodes, np.int32),
            previous=np.zeros(nodes, np.int32),
            settled=np.zeros(nodes, np.bool_),
            arc_cost=np.zeros((nodes, nodes)),
            arc_parcel=np.zeros((nodes, nodes), np.int32),
        )

    def ship(
        self, opens: Indices, price: Floats, wanted: Flags | None = None, cutoff: float = np.inf
    ) -> Parcels | None:
        """Return the cheapest parcels, or None if they must cost more than `cutoff`.

        `price` holds a guess at each node's price, and is left holding a better one. Without
        carry-over the periods are independent, and `wanted` may pick some.
        """
        market, work = self.market, self._work
        wanted = np.ones(market.periods, np.bool_) if wanted is None else wanted
        nodes = np.flatnonzero(np.concatenate([(opens >= 0) & wanted[opens], wanted, (True, True)]))
        price[-2:] = 0
        left = balance(
            market, work, nodes, price, cutoff - assign(market, work, nodes, opens, wanted, price)
        )
        if np.isnan(left):
            raise ArithmeticError("the shipments did not settle")
        if left < 0:
            return None
        used = np.flatnonzero(work.amount[: work.free[1]] > 0)
        zone, period = np.divmod(work.customer[used], np.int32(market.periods))
        node = work.holder[used]
        below_floor = node == len(price) - 2
        return Parcels(zone, period, node, work.amount[used], work.unit_cost[used], below_floor)

    def ship_all(self, opens: Indices, price: Floats | None = None) -> Parcels:
        parcels = self.ship(opens, np.zeros(len(self.market.capacity)) if price is None else price)
        assert parcels is not None
        return parcels
