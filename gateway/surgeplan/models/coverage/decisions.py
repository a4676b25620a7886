"""A coverage plan's decisions, completed where they are left open."""

from dataclasses import dataclass, replace

import numpy as np

from surgeplan.faults import Faults
from surgeplan.models.coverage.problem import Problem
from surgeplan.models.given import Given, given_amounts
from surgeplan.models.trips import trip_costs
from surgeplan.run import Run
from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.coverage import (
    ALLOCATE_COVERAGE,
    PLACE_SPARE,
    AllocateCoverageRequest,
    CoverageProblem,
    PlaceSpareRequest,
)
from surgeplan_common.contracts.travel import Measure


@dataclass(frozen=True)
class Decisions:
    sites: Indices  # Rows of the case's sites.
    supply: Floats
    # Per delivery.
    zone: Indices
    place: Indices  # In `sites`.
    amount: Floats
    distance: Floats

    @property
    def sent(self) -> Floats:
        return np.bincount(self.place, self.amount, len(self.sites)).astype(np.float64)


def decide(
    problem: Problem,
    run: Run,
    sites: Indices,
    supply: Floats | None = None,
    links: tuple[Indices, Indices, Floats] | None = None,
) -> Decisions:
    """Allocate to the zones, and stock the sites, that are undecided.

    `links` are zones, places and amounts. NaN is an amount or a supply to choose.
    """
    numbers = problem.among(sites, run)
    lists, count = numbers.neighbours, len(sites)
    supply = np.full(count, np.nan) if supply is None else supply
    zone, place, amount = links or (np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    # A zone keeps its amounts if it has them all. If it only names sites, it keeps to those.
    owner, settled = lists.zone_of_entries(), ~np.isin(zone, zone[np.isnan(amount)])
    named = np.isin(owner.astype(int) * count + lists.site, zone.astype(int) * count + place)
    usable = ~np.isin(owner, zone) | (named & ~np.isin(owner, zone[settled]))
    zone, place, amount = zone[settled], place[settled], amount[settled]
    sent, stocked = np.bincount(place, amount, count), ~np.isnan(supply)
    left = replace(
        numbers,
        capacity=np.maximum(0, np.where(stocked, supply, numbers.capacity) - sent),
        total_supply=max(0, numbers.total_supply - np.where(stocked, supply, sent).sum()),
    )
    found = run.call(ALLOCATE_COVERAGE, AllocateCoverageRequest(left, stocked, usable)).amount
    used = found > 1e-12 * problem.demand.sum() * (len(zone) > 0)  # Rounding tops nothing up.
    decisions = Decisions(
        sites,
        supply,
        np.r_[zone, owner[used]],
        np.r_[place, lists.site[used]],
        np.r_[amount, found[used]],
        np.r_[
            trip_costs(problem.case, run, Measure.DISTANCE, sites, zone, place), lists.cost[used]
        ],
    )
    supply = np.where(stocked, supply, decisions.sent)
    if problem.settings.spare_supply == "place" and not stocked.all():
        most = np.where(stocked, supply, problem.capacity[sites])
        supply = with_spare(problem, run, numbers, supply, most)
    return replace(decisions, supply=supply)


def with_spare(
    problem: Problem, run: Run, numbers: CoverageProblem, supply: Floats, most: Floats
) -> Floats:
    """Return the supplies once the rest of the total is placed, with at most `most` a site."""
    total = problem.total_supply
    capacity = np.maximum(supply, np.minimum(most, total))
    numbers = replace(numbers, demand=problem.mean_demand, capacity=capacity, total_supply=total)
    request = PlaceSpareRequest(numbers, problem.demand_cv, supply, run.settings.seed)
    return run.call(PLACE_SPARE, request, "Placing spare stock").supply


def decide_given(problem: Problem, given: Given, run: Run) -> Decisions:
    faults = Faults()
    supply = given_amounts(given.plan.sites, "plan.sites", "supply", faults)
    amount = given_amounts(given.plan.assignments, "plan.assignments", "amount", faults)
    faults.raise_if_any()
    kept = ~np.isin(given.zone, given.zone[given.place < 0])  # Zones of closed sites start afresh.
    links = given.zone[kept], given.place[kept], amount[kept]
    return decide(problem, run, given.sites, supply, links)
