"""Writes decisions out as a plan, with their figures."""

from collections.abc import Sequence

import numpy as np

from surgeplan.models.coverage.decisions import Decisions
from surgeplan.models.coverage.problem import Problem
from surgeplan.models.coverage.rules import broken_rules, received_by_band
from surgeplan.models.plans import finite, plan_site, plan_zone, scored_plan
from surgeplan.run import Run
from surgeplan.schema.base import Figure, Fix, Notice
from surgeplan.schema.coverage import CoverageDetails
from surgeplan.schema.plan import Assignment, Plan
from surgeplan.wording import number_text

PLACE_SPARE_FIX = Fix(label="Place the spare stock", changes={"coverage.spare_supply": "place"})


def report(
    problem: Problem, decisions: Decisions, run: Run, warnings: Sequence[Notice] = ()
) -> Plan:
    case, demand, sent = problem.case, problem.demand, decisions.sent
    by_band = received_by_band(problem, decisions)
    received, capacity = by_band.sum(axis=1), problem.capacity[decisions.sites]
    travelled = np.bincount(
        decisions.zone, decisions.amount * np.nan_to_num(decisions.distance, posinf=0), len(demand)
    )
    details = CoverageDetails(
        mean_demand=problem.mean_demand.sum(),
        planned_demand=demand.sum(),
        placed_supply=decisions.supply.sum(),
        unassigned_supply=finite(unassigned_supply(problem, decisions)),
        covered_by_band=by_band.sum(axis=0)[:-1].tolist(),
    )
    sites = [
        plan_site(
            case,
            row,
            supply=decisions.supply[at],
            spare_supply=max(0, decisions.supply[at] - sent[at]),
            load=sent[at],
            utilization=sent[at] / capacity[at] if 0 < capacity[at] < np.inf else None,
        )
        for at, row in enumerate(decisions.sites)
    ]
    return scored_plan(
        case,
        run,
        float(received.sum()),
        sites,
        broken_rules(problem, decisions),
        figures=_figures(problem, details, received.sum(), travelled.sum(), len(sites)),
        warnings=[*warnings, *_unassigned_warning(problem, details)],
        coverage=details,
        assignments=[
            Assignment(
                zone=case.zones.ids[decisions.zone[at]],
                site=sites[decisions.place[at]].id,
                amount=decisions.amount[at],
                distance=finite(decisions.distance[at]),
            )
            for at in np.argsort(decisions.zone, kind="stable")
        ],
        zones=[
            plan_zone(
                case,
                row,
                demand=demand[row],
                covered=received[row],
                covered_share=received[row] / demand[row] if demand[row] else None,
                distance=travelled[row] / received[row] if received[row] else None,
            )
            for row in range(len(demand))
        ],
    )


def unassigned_supply(problem: Problem, decisions: Decisions) -> float:
    placed = float(decisions.supply.sum())
    return problem.total_supply - placed if problem.total_supply > placed * (1 + 1e-9) else 0.0


def _figures(
    problem: Problem, details: CoverageDetails, covered: float, travelled: float, sites: int
) -> list[Figure]:
    cautious, unit = problem.settings.risk is not None, problem.case.scenario.distance_unit
    of_mean = covered / details.mean_demand if cautious else None
    return [
        Figure(key=key, label=label, value=value, unit=unit)
        for key, label, value, unit in (
            ("covered", "Demand covered", covered, ""),
            ("covered_share", "Share of planned demand", covered / details.planned_demand, "%"),
            ("mean_demand_share", "Share of mean demand", of_mean, "%"),
            ("mean_distance", "Mean trip", travelled / covered if covered else None, unit),
            ("sites", "Sites open", sites, ""),
            ("placed_supply", "Supply at the sites", details.placed_supply, ""),
            ("unassigned_supply", "Supply unassigned", details.unassigned_supply, ""),
        )
        if value is not None
    ]


def _unassigned_warning(problem: Problem, details: CoverageDetails) -> list[Notice]:
    if not details.unassigned_supply or not problem.demand_cv.any():
        return []
    held = f"{number_text(details.unassigned_supply)} units are at no site"
    if problem.settings.spare_supply == "place":
        message = (
            f"{held}: the sites are full or stocked as given, or no simulated demand used more."
        )
        return [Notice(code="supply_unassigned", message=message)]
    message = (
        f"{held}, because the planned demand in reach does not need them. They help no one if "
        'demand is higher. Set coverage.spare_supply to "place" to put them where they help most.'
    )
    return [Notice(code="supply_unassigned", message=message, fixes=[PLACE_SPARE_FIX])]
