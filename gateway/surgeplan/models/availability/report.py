"""Writes a simulated deployment out as a plan, and checks it against the scenario's rules."""

from typing import Any

import numpy as np

from surgeplan.faults import some_of
from surgeplan.models.availability.evidence import Evidence
from surgeplan.models.availability.problem import Problem
from surgeplan.models.estimates import intervals
from surgeplan.models.plans import plan_site, plan_zone, scored_plan
from surgeplan.models.reasons import broken_site_rules
from surgeplan.run import Run
from surgeplan.schema.availability import AvailabilityDetails
from surgeplan.schema.base import Figure, Fix, Notice
from surgeplan.schema.plan import Assignment, Plan
from surgeplan_common.arrays import Counts, Indices
from surgeplan_common.contracts.travel import Measure

# The other published models only approximate availability, so a miss breaks no rule of theirs.
PROMISE_THE_TARGET = ("verified", "bkk1", "bkk2")


def report(
    evidence: Evidence, sites: Indices, run: Run, *, given: bool = False, **extra: Any
) -> Plan:
    """`sites` are the rows of the evidence's stations. `extra` goes into the details."""
    problem, units, lists = evidence.problem, evidence.units, evidence.system.neighbours
    case, settings, total = problem.case, problem.settings, int(units.sum())
    staffed, worst = np.flatnonzero(units), evidence.availability[evidence.worst]
    workload = intervals(evidence.workload, most=1)
    answered = evidence.answered_per_hour.mean(axis=0)

    entries = np.flatnonzero(units[lists.site] > 0)
    zones, first = np.unique(lists.zone_of_entries()[entries], return_index=True)
    closest = dict(zip(zones.tolist(), entries[first].tolist(), strict=True))
    in_minutes = problem.measure == Measure.MINUTES

    def trip(row: int, minutes_key: str) -> dict[str, Any]:
        key = minutes_key if in_minutes else "distance"
        return {key: lists.cost[closest[row]]} if row in closest else {}

    broken = _broken_rules(problem, sites[staffed], units[staffed])
    if missed := case.zones.ids_of(np.setdiff1d(np.arange(len(case.zones)), zones)):
        message = (
            f"No unit is within {problem.radius:g} of {some_of(missed)}. Station one nearer, or "
            "raise the radius."
        )
        broken.append(Notice(code="zone_out_of_reach", message=message, zones=missed))
    promised = settings.fleet_size is None and settings.method in PROMISE_THE_TARGET
    if given and promised and (ids := case.zones.ids_of(evidence.short(clearly=True))):
        message = f"The target of {settings.target:g} is missed, beyond doubt, in {some_of(ids)}."
        broken.append(Notice(code="target_missed", message=message, zones=ids))

    figures = [Figure(key="units", label="Units", value=total), *evidence.figures()]
    if settings.fleet_size is not None:
        figures[:2] = figures[1::-1]
    figures.insert(2, Figure(key="sites", label="Stations", value=len(staffed)))
    short = None if settings.target is None else int(evidence.short().sum())
    if short is not None:
        figures.append(Figure(key="zones_short", label="Zones below the target", value=short))
    return scored_plan(
        case,
        run,
        figures[0].value,
        [
            plan_site(
                case,
                sites[at],
                units=int(units[at]),
                load=answered[at],
                utilization=min(1, workload[at].mean),
                workload=workload[at],
            )
            for at in staffed
        ],
        broken,
        figures=figures,
        warnings=evidence.warnings(),
        availability=AvailabilityDetails(
            units=total,
            worst_zone=case.zones.ids[evidence.worst],
            worst_availability=worst,
            zones_short=short,
            simulated_calls=evidence.runs.calls,
            **extra,
        ),
        assignments=[
            Assignment(
                zone=case.zones.ids[row],
                site=case.sites.ids[sites[lists.site[entry]]],
                **trip(row, "travel_minutes"),
            )
            for row, entry in closest.items()
        ],
        zones=[
            plan_zone(
                case,
                row,
                demand=problem.calls_per_hour[row],
                availability=found,
                covered_share=found.mean,
                **trip(row, "minutes"),
            )
            for row, found in enumerate(evidence.availability)
        ],
    )


def _broken_rules(problem: Problem, sites: Indices, held: Counts) -> list[Notice]:
    case, fleet, total = problem.case, problem.settings.fleet_size, int(held.sum())
    broken, units = broken_site_rules(case, sites, None), np.zeros(len(case.sites), np.int64)
    units[sites] = held
    only_required = case.sites.required & (problem.least == 1)
    for code, rows, text in (
        ("too_many_units", units > problem.most, "more units than their limit"),
        (
            "fixed_units_moved",
            (units < problem.least) & ~only_required,
            "fewer than their fixed units",
        ),
    ):
        if ids := case.sites.ids_of(rows):
            message = f"Stations hold {text}: {some_of(ids)}. Change the plan, or the sites."
            broken.append(Notice(code=code, message=message, sites=ids))
    if fleet is not None and total > fleet:
        message = f"The plan has {total:,} units, and availability.fleet_size is {fleet:,}."
        fix = Fix(label=f"Use {total:,} units", changes={"availability.fleet_size": total})
        broken.append(Notice(code="not_enough_units", message=message, fixes=[fix]))
    return broken
