"""Writes regions out as a plan, with their figures."""

from collections import defaultdict
from collections.abc import Sequence

from surgeplan.models.plans import finite, plan_site, plan_zone, scored_plan
from surgeplan.models.territory.measures import Measured
from surgeplan.models.territory.problem import Problem
from surgeplan.models.territory.rules import broken_layout, judge_promise
from surgeplan.run import Run
from surgeplan.schema.base import Figure, Notice
from surgeplan.schema.plan import Assignment, Plan
from surgeplan.schema.territory import TerritoryDetails
from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.regions import Drives, Regions
from surgeplan_common.contracts.territory import SimulateRegionsResponse


def layout_plan(
    problem: Problem,
    run: Run,
    sites: Indices,
    drives: Drives,
    regions: Regions,
    broken: Sequence[Notice],
    warnings: Sequence[Notice],
) -> Plan:
    """Return the plan without its response figures. `sites` are the rows of the drives' sites."""
    case, hourly = problem.case, problem.requests_per_shift * 60 / problem.promise.shift_minutes
    links = {
        zone: Assignment(
            zone=case.zones.ids[zone],
            site=case.sites.ids[sites[region.site]],
            travel_minutes=finite(drives.from_site[zone, region.site]),
        )
        for region in regions
        for zone in region.zones.tolist()
    }
    return scored_plan(
        case,
        run,
        regions.total_units,
        [
            plan_site(
                case, sites[site], units=units, zone_count=len(zones), load=hourly[zones].sum()
            )
            for site, zones, units in regions
        ],
        [*broken_layout(problem, sites, drives, regions), *broken],
        figures=[
            Figure(key="units", label="Units", value=regions.total_units),
            Figure(key="sites", label="Bases", value=len(regions)),
        ],
        assignments=[links[zone] for zone in sorted(links)],
        zones=[plan_zone(case, row, demand=hourly[row]) for row in range(len(hourly))],
        warnings=warnings,
    )


def report(
    problem: Problem,
    run: Run,
    sites: Indices,
    drives: Drives,
    regions: Regions,
    outcome: SimulateRegionsResponse,
    *,
    backups: Regions | None = None,
    warnings: Sequence[Notice] = (),
) -> Plan:
    measured = Measured(regions, outcome, problem.promise.shift_minutes)
    broken, doubts, ids = [], list(warnings), problem.case.sites.ids
    for region, found in zip(regions, measured.regions, strict=True):
        missed, narrow = judge_promise(problem, ids[sites[region.site]], region.units, found)
        broken += missed
        doubts += narrow
    plan = layout_plan(problem, run, sites, drives, regions, broken, doubts)
    plan.figures += measured.figures()
    plan.territory = TerritoryDetails(simulated_shifts=outcome.shifts)
    for site, found in zip(plan.sites, measured.regions, strict=True):
        site.response_minutes = found.mean_response_minutes
        site.share_within_limit, site.share_served = found.share_within_limit, found.share_served
        site.utilization = found.busy_share.mean if found.busy_share else None
    for row, found in zip(regions.zone.tolist(), measured.entries, strict=True):
        response = plan.zones[row].response_interval = found.mean_response_minutes
        plan.zones[row].minutes = response.mean if response else None
    others, own = defaultdict(list), regions.places(len(plan.zones))
    for at, region in enumerate(backups or ()):
        for row in region.zones[own[region.zones] != at].tolist():
            others[row].append(ids[sites[region.site]])
    for row, backup_sites in others.items():
        plan.zones[row].backup_sites = backup_sites
    return plan
