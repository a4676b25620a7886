"""Scores schedules, and checks them against the limits on sites and spending."""

from dataclasses import dataclass

import numpy as np

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.phased import (
    CLOSED,
    PhasedProblem,
    ShipPhasedRequest,
    ShipPhasedResponse,
)
from surgeplan_common.shipping.paths import Market
from surgeplan_common.shipping.shipper import FLOOR_TOLERANCE, Shipper, make_market
from surgeplan_common.stopping import Cancellation

LIMIT_NAMES = ("max_sites", "opening_budget", "operating_budget")


@dataclass(frozen=True)
class Scored:
    opens: Indices
    price: Floats
    period_cost: Floats  # Transport and shortage, with a penalty for missing the floor.
    deficit: Floats  # Per period, below the floor.
    cost: float
    meets_floors: bool

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.meets_floors, self.cost


def limits_of(problem: PhasedProblem) -> Floats:
    return np.array([getattr(problem, name) for name in LIMIT_NAMES])


def uses_of(problem: PhasedProblem) -> Floats:
    """Return what an opening takes of each limit, as limits by sites by periods."""
    return np.array(np.broadcast_arrays(1, problem.opening_cost[:, None], problem.operating_cost))


class Scorer:
    """Each thread needs its own."""

    def __init__(self, problem: PhasedProblem, market: Market) -> None:
        self.problem, self._shipper = problem, Shipper(market)
        self._uses, self._limits = uses_of(problem), limits_of(problem) * (1 + 1e-12)

    def used(self, opens: Indices) -> Floats:
        sites = np.flatnonzero(opens >= 0)
        return self._uses[:, sites, opens[sites]].sum(axis=1)

    def within_limits(self, opens: Indices) -> bool:
        closed = opens[self.problem.required] < 0
        return bool((self.used(opens) <= self._limits).all() and not closed.any())

    def stock_lacking(self, opens: Indices) -> float:
        """Return what the floors lack by counting stock alone."""
        problem = self.problem
        arriving = np.bincount(opens + 1, problem.stock, len(problem.totals) + 1)[1:]
        lacking = (problem.min_service - FLOOR_TOLERANCE) * problem.totals - arriving
        return max(0, lacking.cumsum().max()) if problem.carry_over else lacking.clip(0).sum()

    def score(self, opens: Indices, near: Scored | None = None) -> Scored:
        scored = self.score_below(opens, near, np.inf)
        assert scored is not None
        return scored

    def score_below(self, opens: Indices, near: Scored | None, cutoff: float) -> Scored | None:
        """Score a schedule, starting from one like it. Return None if it costs over `cutoff`."""
        problem, periods = self.problem, len(self.problem.totals)
        wanted, (cost, deficit) = np.ones(periods, np.bool_), np.zeros((2, periods))
        price = np.zeros(len(opens) + periods + 2) if near is None else near.price.copy()
        if near is not None:
            changed = np.flatnonzero(opens != near.opens)
            for site in changed:  # Guess its price from the site that it replaces, or its peers.
                peers = changed[near.opens[changed] == opens[site]]
                if not len(peers):
                    gaps = np.where(near.opens >= 0, abs(near.opens - opens[site]), periods)
                    peers = np.flatnonzero(gaps == min(gaps.min(), periods - 1))
                price[site] = near.price[peers].sum() / max(1, len(peers))
            if not problem.carry_over:
                touched = np.zeros(periods + 1, np.bool_)
                touched[opens[changed]] = touched[near.opens[changed]] = True
                wanted = touched[:-1]
                cost, deficit = near.period_cost * ~wanted, near.deficit * ~wanted
        fixed = self.used(opens)[1:].sum()
        parcels = self._shipper.ship(opens, price, wanted, cutoff - fixed - cost.sum())
        if parcels is None:
            return None
        cost += np.bincount(parcels.period, parcels.amount * parcels.unit_cost, periods)
        deficit += np.bincount(parcels.period, parcels.amount * parcels.below_floor, periods)
        meets_floors = bool((deficit <= FLOOR_TOLERANCE * problem.totals).all())
        return Scored(opens, price, cost, deficit, float(fixed + cost.sum()), meets_floors)


def cheapest_stock(problem: PhasedProblem) -> Indices:
    """Return a first guess: each period opens the cheapest stock until its floor is covered."""
    opens = np.where(problem.required, problem.choices.argmax(axis=1), CLOSED).astype(np.int32)
    held = 0.0
    for period, floor in enumerate(problem.min_service * problem.totals):
        held = held * problem.carry_over + problem.stock[opens == period].sum() - floor
        free = np.flatnonzero((opens < 0) & problem.choices[:, period] & (problem.stock > 0))
        unit_cost = problem.fixed_cost[free, period] / problem.stock[free]
        for site in free[np.argsort(unit_cost, kind="stable")]:
            if held < 0:
                opens[site], held = period, held + problem.stock[site]
    return opens


def ship(request: ShipPhasedRequest, _: Cancellation) -> ShipPhasedResponse:
    market, sites = make_market(request.problem), len(request.opens)
    market.capacity[sites:-2] = request.allowance
    parcels = Shipper(market).ship_all(request.opens)
    demand = request.problem.demand[parcels.zone, parcels.period]
    sent = (parcels.node < sites) & (parcels.amount > 1e-10 * demand)
    return ShipPhasedResponse(
        parcels.zone[sent], parcels.node[sent], parcels.period[sent], parcels.amount[sent]
    )
