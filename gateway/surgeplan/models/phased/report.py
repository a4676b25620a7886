"""Writes decisions out as a plan, with their figures."""

import numpy as np

from surgeplan.models.phased.decisions import Decisions
from surgeplan.models.phased.problem import Problem
from surgeplan.models.phased.rules import broken_rules, costs_by_period, delivered_by_zone, share_of
from surgeplan.models.plans import finite, plan_site, plan_zone, scored_plan
from surgeplan.run import Run
from surgeplan.schema.base import Figure
from surgeplan.schema.phased import PhasedCosts, PhasedDetails, PhasedPeriod
from surgeplan.schema.plan import Assignment, Plan, PlanSite
from surgeplan_common.arrays import Floats

KINDS = ("opening", "operating", "transport", "shortage")


def report(problem: Problem, decisions: Decisions, run: Run) -> Plan:
    case, demand, delivered = problem.case, problem.demand, delivered_by_zone(problem, decisions)
    sites, details = plan_sites(problem, decisions), details_of(problem, decisions)
    shares, overall = share_of(delivered, demand), share_of(delivered.sum(1), demand.sum(1))
    routed = np.isfinite(decisions.distance[decisions.amount > 0]).all()
    return scored_plan(
        case,
        run,
        details.costs.total if routed else None,
        sites,
        broken_rules(problem, decisions),
        figures=figures_of(details),
        warnings=problem.warnings,
        phased=details,
        assignments=[
            Assignment(
                zone=case.zones.ids[decisions.zone[at]],
                site=sites[decisions.place[at]].id,
                period=int(decisions.period[at]) + 1,
                amount=decisions.amount[at],
                distance=finite(decisions.distance[at]),
            )
            for at in np.lexsort((decisions.place, decisions.zone, decisions.period))
        ],
        zones=[
            plan_zone(
                case,
                row,
                demand=demand[row].sum(),
                covered_share=overall[row],
                demand_by_period=demand[row].tolist(),
                delivered_by_period=delivered[row].tolist(),
                covered_share_by_period=shares[row].tolist(),
            )
            for row in range(len(demand))
        ],
    )


def plan_sites(problem: Problem, decisions: Decisions) -> list[PlanSite]:
    settings, stock = problem.settings, problem.stock[decisions.sites]
    shipped = decisions.by_period(decisions.place, len(stock), settings.periods)
    waited = np.arange(settings.periods) - decisions.opens[:, None]
    left = np.maximum(0, stock[:, None] - shipped.cumsum(axis=1) + shipped)
    on_hand = left * (waited >= 0 if settings.carry_over else waited == 0)
    return [
        plan_site(
            problem.case,
            row,
            opens_in_period=int(decisions.opens[at]) + 1,
            load=shipped[at].sum(),
            utilization=shipped[at].sum() / stock[at] if stock[at] else None,
            shipped_by_period=shipped[at].tolist(),
            stock_by_period=on_hand[at].tolist(),
        )
        for at, row in enumerate(decisions.sites)
    ]


def details_of(problem: Problem, decisions: Decisions) -> PhasedDetails:
    costs, demand = costs_by_period(problem, decisions), problem.demand.sum(axis=0)
    delivered = delivered_by_zone(problem, decisions).sum(axis=0)
    return PhasedDetails(
        costs=_costs(costs.sum(axis=1)),
        periods=[
            PhasedPeriod(
                period=period + 1,
                opened=problem.case.sites.ids_of(decisions.sites[decisions.opens == period]),
                demand=demand[period],
                delivered=delivered[period],
                delivered_share=share,
                costs=_costs(costs[:, period]),
            )
            for period, share in enumerate(share_of(delivered, demand))
        ],
        longest_pulse_period=finite(problem.longest_pulse_period),
    )


def figures_of(details: PhasedDetails) -> list[Figure]:
    periods = details.periods
    share = sum(each.delivered for each in periods) / sum(each.demand for each in periods)
    least = min(each.delivered_share for each in periods)
    return [
        Figure(key=key, label=label, value=value, unit=unit)
        for key, label, value, unit in (
            ("cost", "Total cost", details.costs.total, ""),
            ("delivered_share", "Share of demand served", share, "%"),
            ("least_delivered_share", "Share served in the worst period", least, "%"),
            ("sites", "Sites open", sum(len(each.opened) for each in periods), ""),
            *((f"{k}_cost", f"{k.title()} cost", getattr(details.costs, k), "") for k in KINDS),
            ("longest_pulse_period", "Longest safe pulse period", details.longest_pulse_period, ""),
        )
        if value is not None
    ]


def _costs(by_kind: Floats) -> PhasedCosts:
    return PhasedCosts(**dict(zip(KINDS, by_kind.tolist(), strict=True)), total=by_kind.sum())
