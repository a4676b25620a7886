"""Costs decisions and checks them against the rules, apart from the search that made them."""

import numpy as np

from surgeplan.faults import some_of
from surgeplan.models.phased.decisions import Decisions
from surgeplan.models.phased.problem import Problem
from surgeplan.models.reasons import broken_site_rules, exceeds
from surgeplan.schema.base import Fix, Notice
from surgeplan_common.arrays import Floats

SHARE_SLACK = 5e-7


def delivered_by_zone(problem: Problem, decisions: Decisions) -> Floats:
    return decisions.by_period(decisions.zone, len(problem.demand), problem.settings.periods)


def share_of(delivered: Floats, demand: Floats) -> Floats:
    return np.divide(delivered, demand, out=np.ones(np.shape(demand)), where=demand > 0)


def costs_by_period(problem: Problem, decisions: Decisions) -> Floats:
    """Return opening, operating, transport and shortage costs, by periods."""
    settings, sites, opens = problem.settings, decisions.sites, decisions.opens
    hauled = decisions.amount * np.nan_to_num(decisions.distance, posinf=0)
    unmet = np.maximum(0, problem.demand - delivered_by_zone(problem, decisions))
    return np.array(
        [
            np.bincount(opens, problem.opening_cost[sites], settings.periods),
            (problem.operating_cost[sites, None] * problem.charges()[opens]).sum(axis=0),
            np.bincount(decisions.period, hauled, settings.periods)
            * settings.cost_per_unit_distance,
            unmet.sum(axis=0) * settings.shortage_cost,
        ]
    )


def over_budget(problem: Problem, who: str, opening: float, operating: float) -> list[Notice]:
    broken = []
    for key, spent in (("opening_budget", opening), ("operating_budget", operating)):
        if exceeds(spent, most := problem.limit(key)):
            message = f"{who} need {spent:,.10g}, and phased.{key} is {most:,.10g}. Raise it."
            fix = Fix(label=f"Allow {spent:,.10g}", changes={f"phased.{key}": float(spent)})
            broken.append(Notice(code="over_budget", message=message, fixes=[fix]))
    return broken


def broken_rules(problem: Problem, decisions: Decisions) -> list[Notice]:
    case, settings, sites = problem.case, problem.settings, decisions.sites
    broken = broken_site_rules(case, sites, settings.max_sites, "phased.max_sites")
    opening, operating = costs_by_period(problem, decisions).sum(axis=1)[:2]
    broken += over_budget(problem, "The open sites", opening, operating)
    waited, real = decisions.period - decisions.opens[decisions.place], decisions.amount > 0
    untimely = real & (waited < 0 if settings.carry_over else waited != 0)
    sent = np.bincount(decisions.place, decisions.amount, len(sites))
    for code, places, text in (
        ("no_stock_in_period", np.unique(decisions.place[untimely]), "in a period with no stock"),
        ("over_stock", exceeds(sent, problem.stock[sites]), "more than their stock"),
    ):
        if ids := case.sites.ids_of(sites[places]):
            message = f"Sites ship {text}: {some_of(ids)}. Correct or remove their assignments."
            broken.append(Notice(code=code, message=message, sites=ids))
    delivered = delivered_by_zone(problem, decisions)
    routeless = real & np.isinf(decisions.distance)
    for code, zones, text in (
        ("zone_out_of_reach", np.unique(decisions.zone[routeless]), "from a site with no route"),
        ("over_demand", exceeds(delivered, problem.demand).any(axis=1), "more than their demand"),
    ):
        if ids := case.zones.ids_of(zones):
            message = f"Zones receive {text}: {some_of(ids)}. Correct or remove their assignments."
            broken.append(Notice(code=code, message=message, zones=ids))
    demand = problem.demand.sum(axis=0)
    share = share_of(delivered.sum(axis=0), demand)
    for period in np.flatnonzero(share < settings.min_service - SHARE_SLACK):
        short = (settings.min_service - share[period]) * demand[period]
        message = (
            f"Period {period + 1} delivers {share[period]:.2%} of its demand, {short:,.6g} short "
            f"of phased.min_service, {settings.min_service:g}. Open more stock for it."
        )
        broken.append(Notice(code="below_min_service", message=message))
    return broken
