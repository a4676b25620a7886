"""Writes decisions out as a plan, with their figures."""

from collections.abc import Sequence

import numpy as np

from surgeplan.models.plans import finite, plan_site, plan_zone, scored_plan
from surgeplan.models.siting.decisions import Decisions
from surgeplan.models.siting.problem import Problem
from surgeplan.models.siting.rules import broken_rules
from surgeplan.run import Run
from surgeplan.schema.base import Figure, Notice
from surgeplan.schema.plan import Assignment, Plan, PlanSite
from surgeplan.schema.siting import SitingDetails
from surgeplan_common.contracts.travel import Measure

HEADLINES = {
    "min_total_travel": "total_travel",
    "min_worst_travel": "worst_travel",
    "max_coverage": "covered_weight",
    "min_sites": "sites",
}


def report(
    problem: Problem, decisions: Decisions, run: Run, warnings: Sequence[Notice] = ()
) -> Plan:
    case, place, served = problem.case, decisions.place, decisions.place >= 0
    share, weight = decisions.covered_share(problem), problem.weight
    total, covered = float(weight[served] @ decisions.trip[served]), float(weight @ share)
    details = SitingDetails(
        travel_unit=problem.unit,
        total_travel=total,
        mean_travel=total / (weight[served].sum() or 1),
        worst_travel=decisions.trip[served].max(initial=0),
        covered_weight=covered,
        covered_share=min(1.0, covered / weight.sum()) if weight.any() else 1.0,
    )
    sites, figures = _sites(problem, decisions), _figures(problem, details, len(decisions.sites))
    objective: float | None = figures[0].value
    if problem.serves_all and figures[0].key != "sites" and not served[problem.counted].all():
        objective, figures = None, figures[1:]  # Travel would look better for the zones left out.
    in_minutes, backed_up = problem.measure == Measure.MINUTES, problem.settings.cover_count > 1
    trips, backups = decisions.trip.tolist(), decisions.backup_trip.tolist()
    trip_key, zone_key = ("travel_minutes", "minutes") if in_minutes else ("distance", "distance")
    return scored_plan(
        case,
        run,
        objective,
        sites,
        broken_rules(problem, decisions),
        figures=figures,
        siting=details,
        warnings=warnings,
        assignments=[
            Assignment(zone=case.zones.ids[row], site=sites[at].id, **{trip_key: trips[row]})
            for row, at in enumerate(place.tolist())
            if at >= 0
        ],
        zones=[
            plan_zone(
                case,
                row,
                demand=demand,
                covered_share=None if problem.serves_all else share[row],
                backup_travel=finite(backups[row]) if backed_up else None,
                **{zone_key: finite(trips[row])},
            )
            for row, demand in enumerate(problem.demand.tolist())
        ],
    )


def _sites(problem: Problem, decisions: Decisions) -> list[PlanSite]:
    served, load = decisions.place >= 0, decisions.load(problem)
    capacity, worst = problem.capacity[decisions.sites], np.zeros(len(load))
    counts = np.bincount(decisions.place[served], minlength=len(load)).tolist()
    np.maximum.at(worst, decisions.place[served], decisions.trip[served])
    return [
        plan_site(
            problem.case,
            row,
            load=load[at],
            utilization=load[at] / capacity[at] if 0 < capacity[at] < np.inf else None,
            zone_count=counts[at],
            worst_travel=worst[at],
        )
        for at, row in enumerate(decisions.sites)
    ]


def _figures(problem: Problem, details: SitingDetails, sites: int) -> list[Figure]:
    unit, headline = problem.unit, HEADLINES[problem.settings.objective]
    covered = "Attending" if problem.settings.decay else "Covered"
    rows = [
        ("total_travel", f"Total travel, weight times {unit}", details.total_travel, ""),
        ("covered_weight", covered, details.covered_weight, ""),
        ("covered_share", f"{covered}, share of all", details.covered_share, "%"),
        ("mean_travel", "Mean travel", details.mean_travel, unit),
        ("worst_travel", "Longest trip", details.worst_travel, unit),
        ("sites", "Sites open", sites, ""),
    ]
    shown = {headline, "mean_travel", "worst_travel", "sites"}
    shown |= set() if problem.serves_all else {"covered_weight", "covered_share"}
    return [
        Figure(key=key, label=label, value=value, unit=unit)
        for key, label, value, unit in sorted(rows, key=lambda row: row[0] != headline)
        if key in shown
    ]
