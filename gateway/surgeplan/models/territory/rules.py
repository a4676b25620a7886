"""The product's own check of a territory plan."""

import numpy as np

from surgeplan.faults import quote, some_of
from surgeplan.models.reasons import broken_site_rules
from surgeplan.models.territory.problem import Problem
from surgeplan.models.territory.shortage import opening
from surgeplan.schema.base import Interval, Notice
from surgeplan.schema.territory import TerritoryMeasures
from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.regions import Drives, Regions

SLACK = 1e-9


def broken_layout(
    problem: Problem, sites: Indices, drives: Drives, regions: Regions
) -> list[Notice]:
    """Check the bases, regions and fleets. `sites` holds the row of each of the drives' sites."""
    case, settings, rows = problem.case, problem.settings, sites[regions.site]
    broken = broken_site_rules(case, rows, settings.site_count, "territory.site_count")
    if len(rows) < min(settings.site_count or 0, len(case.sites.allowed)):
        message = (
            f"{len(rows)} bases are open, but territory.site_count is {settings.site_count}. "
            "Open more, or lower it."
        )
        broken.append(Notice(code="too_few_sites", message=message, fixes=opening(len(rows))))
    reached = np.isfinite(drives.from_site[regions.zone, regions.site[regions.region_of_entries()]])
    if ids := case.zones.ids_of(~np.isin(np.arange(len(case.zones)), regions.zone[reached])):
        message = f"These zones have no open base that can reach them: {some_of(ids)}. Assign them."
        broken.append(Notice(code="zone_out_of_reach", message=message, zones=ids))
    if ids := case.sites.ids_of(rows[regions.units < 1]):
        message = f"These bases have no unit: {some_of(ids)}. Give each one, or close it."
        broken.append(Notice(code="not_enough_units", message=message, sites=ids))
    most = settings.max_units_per_site
    if most and (ids := case.sites.ids_of(rows[regions.units > most])):
        message = (
            f"These bases have more than {most} units: {some_of(ids)}. "
            "Move some, or raise territory.max_units_per_site."
        )
        broken.append(Notice(code="too_many_units", message=message, sites=ids))
    return broken


def judge_promise(
    problem: Problem, site: str, units: int, found: TerritoryMeasures
) -> tuple[list[Notice], list[Notice]]:
    """Return a region's broken promises, and those that it keeps by less than the noise."""
    promise, missed, narrow = problem.promise, [], []

    def judge(estimate: Interval | None, goal: float, sign: int, style: str, what: str) -> None:
        if estimate is None:
            return
        text = f"{what} is {estimate.mean:{style}}, against a promise of {goal:{style}}"
        if sign * (estimate.mean - goal) < -SLACK:
            missed.append(text)
        elif min(sign * (end - goal) for end in (estimate.low, estimate.high)) < -SLACK:
            narrow.append(text)

    judge(found.mean_response_minutes, promise.limit_minutes, -1, ".1f", "the mean minutes' wait")
    judge(found.share_within_limit, promise.share_within_limit, 1, ".1%", "the share in time")
    judge(found.share_served, promise.min_served_share, 1, ".1%", "the share served")
    place = f"At {quote(site)}, with {units} unit{'s' * (units != 1)}, "
    if missed:
        message = f"{place}{'; '.join(missed)}. Add units, or make the region smaller."
        return [Notice(code="promise_broken", message=message, sites=[site])], []
    message = f"{place}{'; '.join(narrow)}: too close for the simulation to tell."
    return [], [Notice(code="promise_uncertain", message=message, sites=[site])] if narrow else []
