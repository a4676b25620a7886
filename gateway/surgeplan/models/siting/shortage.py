"""The reasons for having no plan that need no search."""

import math

import numpy as np

from surgeplan.faults import some_of
from surgeplan.models.reasons import all_excluded, out_of_reach, too_many_required
from surgeplan.models.siting.problem import TARGET_TOLERANCE, Problem
from surgeplan.models.trips import find_nearest
from surgeplan.run import Run
from surgeplan.schema.base import Fix, Notice
from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.siting import CAPACITY_TOLERANCE


def shortages(problem: Problem, run: Run, *, check_routes: bool) -> list[Notice]:
    """Reach is always checked against a radius, but mere connection only if `check_routes`."""
    case, settings = problem.case, problem.settings
    if reasons := all_excluded(case):
        return reasons
    reasons = too_many_required(case, settings.site_count or len(case.sites), "siting.site_count")
    if settings.objective == "max_coverage":
        return reasons
    nearest = backup = np.zeros(len(case.zones))
    if check_routes or settings.radius is not None or settings.cover_count > 1:
        count = settings.cover_count
        lists = find_nearest(case, run, problem.measure, case.sites.allowed, count=count)
        nearest, backup = lists.nearest()[1], lists.nearest(count - 1)[1]
    if not problem.serves_all:
        return reasons + _target_out_of_reach(problem, nearest, backup)
    far = np.flatnonzero(problem.counted & ~problem.in_reach(nearest)).astype(np.int32)
    reasons += out_of_reach(case, far, backup[far], "siting.radius")
    return reasons + _lacking_backup(problem, nearest, backup) + _lacking_capacity(problem)


def rounded_up(value: float) -> float:
    return math.ceil(round(value * 1000, 6)) / 1000


def share_fix(share: float) -> list[Fix]:
    least = math.floor(share * 10_000) / 10_000
    return (
        [Fix(label=f"Aim for {least:.2%}", changes={"siting.target_share": least})] if least else []
    )


def radius_fix(radius: float) -> Fix:
    return Fix(label=f"Reach as far as {radius:.10g}", changes={"siting.radius": radius})


def _lacking_backup(problem: Problem, nearest: Floats, backup: Floats) -> list[Notice]:
    lacking = problem.counted & problem.in_reach(nearest) & ~problem.in_reach(backup)
    if not (ids := problem.case.zones.ids_of(lacking)):
        return []
    remedy, fixes = "Add sites near them, or lower siting.cover_count.", []
    if np.isfinite(longest := backup[lacking].max()):
        fixes = [radius_fix(rounded_up(longest))]
        remedy = f"Setting siting.radius to {rounded_up(longest):.10g} would give them enough."
    message = (
        f"Fewer than {problem.settings.cover_count} sites are within reach of some zones: "
        f"{some_of(ids)}. {remedy}"
    )
    return [Notice(code="not_enough_backup", message=message, zones=ids, fixes=fixes)]


def _target_out_of_reach(problem: Problem, nearest: Floats, backup: Floats) -> list[Notice]:
    target, reached = problem.settings.target_share or 0, problem.in_reach(backup)
    share = float(problem.weight @ (problem.attendance(nearest) * reached) / problem.weight.sum())
    if share >= target - TARGET_TOLERANCE:
        return []
    ids = problem.case.zones.ids_of(problem.counted & ~reached)
    fixes, remedy = share_fix(share), "Lower siting.target_share, or raise siting.radius."
    order = np.argsort(backup)
    shares = np.cumsum(problem.weight[order]) / problem.weight.sum()
    needed = backup[order[np.argmax(shares >= target - TARGET_TOLERANCE)]]
    if problem.settings.decay is None and np.isfinite(needed):
        fixes.append(radius_fix(rounded_up(needed)))
        remedy = f"Lower siting.target_share, or set siting.radius to {rounded_up(needed):.10g}."
    beyond = f" Out of reach: {some_of(ids)}." if ids else ""
    message = (
        f"With every site open, {share:.2%} would be covered, and the target is {target:.2%}."
        f"{beyond} {remedy}"
    )
    return [Notice(code="zone_out_of_reach", message=message, zones=ids, fixes=fixes)]


def _lacking_capacity(problem: Problem) -> list[Notice]:
    case, sites, reasons = problem.case, problem.case.sites.allowed, []
    capacity, demand = problem.capacity[sites], float(problem.demand.sum())
    if ids := case.zones.ids_of(problem.demand > capacity.max() + CAPACITY_TOLERANCE):
        message = (
            f"A zone is never split, and some are larger than any site: {some_of(ids)}. The "
            f"largest needs {problem.demand.max():,.10g}, and no site holds more than "
            f"{capacity.max():,.10g}. Divide those zones, or raise a capacity."
        )
        reasons.append(Notice(code="not_enough_capacity", message=message, zones=ids))
    required = case.sites.required[sites]
    room = np.cumsum(capacity[np.lexsort((-capacity, ~required))])
    count = min(max(problem.settings.site_count or len(sites), int(required.sum())), len(sites))
    fits = room + CAPACITY_TOLERANCE * len(sites) >= demand
    if not fits[count - 1]:
        remedy, fixes = "Add that much capacity.", []
        if fits.any():
            least = int(fits.argmax()) + 1
            remedy = f"Add that much capacity, or open at least {least} sites."
            fixes = [Fix(label=f"Allow {least} sites", changes={"siting.site_count": least})]
        holding = "1 site holds" if count == 1 else f"{count} sites hold"
        message = (
            f"Demand is {demand:,.10g}, and {holding} at most {room[count - 1]:,.10g}: short by "
            f"{demand - room[count - 1]:,.10g}. {remedy}"
        )
        reasons.insert(0, Notice(code="not_enough_capacity", message=message, fixes=fixes))
    return reasons
