"""A phased plan's decisions, completed where they are left open. Periods count from 0 here."""

from dataclasses import dataclass, replace

import numpy as np

from surgeplan.faults import Faults, InputError
from surgeplan.models.given import Given, given_amounts
from surgeplan.models.phased.problem import Problem
from surgeplan.models.trips import trip_costs
from surgeplan.run import Run
from surgeplan_common.arrays import Flags, Floats, Indices
from surgeplan_common.contracts.phased import (
    SHIP_PHASED,
    SOLVE_PHASED,
    PhasedMethod,
    PhasedProblem,
    ShipPhasedRequest,
    ShipPhasedResponse,
    SolvePhasedRequest,
)
from surgeplan_common.contracts.travel import Measure


@dataclass(frozen=True)
class Decisions:
    sites: Indices  # Rows of the case's sites.
    opens: Indices
    # Per shipment.
    zone: Indices
    place: Indices  # In `sites`.
    period: Indices
    amount: Floats
    distance: Floats

    def by_period(self, rows: Indices, count: int, periods: int) -> Floats:
        """Sum the amounts, given each shipment's row, into rows by periods."""
        table = np.zeros((count, periods))
        np.add.at(table, (rows, self.period), self.amount)
        return table


def decide(
    problem: Problem, run: Run, numbers: PhasedProblem, sites: Indices, opens: Indices
) -> Decisions:
    """Ship for a search's schedule. A site opens only when it is first used, if it is."""
    request = ShipPhasedRequest(numbers, opens, (1 - numbers.min_service) * numbers.totals)
    found = run.call(SHIP_PHASED, request)
    kept = np.union1d(found.site, np.flatnonzero(numbers.required))
    found = replace(found, site=np.searchsorted(kept, found.site).astype(np.int32))
    decisions = _with_trips(problem, run, sites[kept], opens[kept], found)
    return _delayed(problem, decisions, np.ones(len(kept), np.bool_))


def decide_given(problem: Problem, given: Given, run: Run) -> Decisions:
    """Keep the periods and shipments that the plan gives, and choose the rest."""
    faults, plan, periods = Faults(), given.plan, problem.settings.periods
    opens = given_periods(plan.sites, "plan.sites", "opens_in_period", periods, faults)
    period = given_periods(plan.assignments, "plan.assignments", "period", periods, faults)
    amount = given_amounts(plan.assignments, "plan.assignments", "amount", faults)
    for at, link in enumerate(plan.assignments):
        if link.amount is None or link.period is None:
            message = "A shipment needs its amount and period. Give both, or remove it."
            faults.add(f"plan.assignments[{at}]", "missing_key", message)
    faults.raise_if_any()
    numbers, undecided = problem.among(given.sites, run), opens < 0
    # A zone and period with a shipment from a closed site starts afresh.
    customer = given.zone.astype(np.int64) * periods + period
    kept = ~np.isin(customer, customer[given.place < 0])
    zone, place, period, amount = given.zone[kept], given.place[kept], period[kept], amount[kept]
    for at in np.intersect1d(np.flatnonzero(undecided), place):
        opens[at] = period[place == at].min()
    if (opens < 0).any():
        opens = _best_periods(numbers, opens, run)
    demand = problem.demand.copy()
    demand[zone, period] = 0
    stock = np.maximum(0, numbers.stock - np.bincount(place, amount, len(opens)))
    owed = numbers.min_service * numbers.totals - np.bincount(period, amount, periods)
    allowance = np.maximum(0, demand.sum(axis=0) - owed)
    request = ShipPhasedRequest(replace(numbers, demand=demand, stock=stock), opens, allowance)
    found = run.call(SHIP_PHASED, request)
    shipments = ShipPhasedResponse(
        np.r_[zone, found.zone],
        np.r_[place, found.site],
        np.r_[period, found.period],
        np.r_[amount, found.amount],
    )
    return _delayed(problem, _with_trips(problem, run, given.sites, opens, shipments), undecided)


def given_periods(records: list, field: str, key: str, periods: int, faults: Faults) -> Indices:
    """Return a period from each of a plan's sites or assignments; -1 where it is left out."""
    found = np.full(len(records), -1, np.int32)
    for at, record in enumerate(records):
        if (value := getattr(record, key)) is not None and 1 <= value <= periods:
            found[at] = value - 1
        elif value is not None:
            message = f"{value} is not a period. Give one from 1 to {periods}."
            faults.add(f"{field}[{at}].{key}", "out_of_range", message)
    return found


def _best_periods(numbers: PhasedProblem, opens: Indices, run: Run) -> Indices:
    """Choose the undecided periods within the rules or, failing that, without some."""
    choices = (opens[:, None] < 0) | (opens[:, None] == np.arange(len(numbers.totals)))
    given = replace(numbers, choices=choices, required=np.ones(len(opens), np.bool_))
    given = replace(given, max_sites=np.inf, opening_budget=np.inf)
    unfunded = replace(given, operating_budget=np.inf)
    for numbers in (given, unfunded, replace(unfunded, min_service=0.0)):
        request = SolvePhasedRequest(numbers, run.limits(0.6), PhasedMethod.AUTO)
        best = run.search(SOLVE_PHASED, request, "Choosing periods", show=False)
        if best and best.progress.objective is not None:
            return best.opens
    message = "No periods were found in the time. Give each site its opens_in_period, or more time."
    raise InputError.at("plan.sites", "missing_key", message)


def _with_trips(
    problem: Problem, run: Run, sites: Indices, opens: Indices, found: ShipPhasedResponse
) -> Decisions:
    distance = trip_costs(problem.case, run, Measure.DISTANCE, sites, found.zone, found.site)
    return Decisions(sites, opens, found.zone, found.site, found.period, found.amount, distance)


def _delayed(problem: Problem, decisions: Decisions, movable: Flags) -> Decisions:
    shipped = decisions.by_period(decisions.place, len(movable), problem.settings.periods) > 0
    first = np.maximum(decisions.opens, shipped.argmax(axis=1))
    movable = movable & problem.settings.carry_over
    return replace(decisions, opens=np.where(movable, first, decisions.opens).astype(np.int32))
