"""The paper's start (section 4.1): the fewest bases, p-median regions and a first fleet."""

from dataclasses import replace

import numpy as np

from surgeplan.models.given import earlier_plan
from surgeplan.models.territory.problem import Problem
from surgeplan.run import Run
from surgeplan_common.arrays import Flags, Floats, Indices
from surgeplan_common.contracts.common import Limits, Neighbours
from surgeplan_common.contracts.median import SOLVE_MEDIAN, SolveMedianRequest
from surgeplan_common.contracts.regions import Drives, Regions
from surgeplan_common.contracts.territory_exact import (
    BOUND_FLEETS,
    FIND_FEWEST_BASES,
    BoundFleetsRequest,
    FindFewestBasesRequest,
    FindFewestBasesResponse,
)
from surgeplan_common.stopping import CancelledError

MEDIAN_GAP = 0.002


def within_limit(problem: Problem, drives: Drives) -> Flags:
    """Return zones by sites. A zone with no site within the limit makes do with its closest."""
    minutes = drives.from_site
    limit = np.maximum(problem.promise.limit_minutes, minutes.min(axis=1)) * (1 + 1e-9)
    limit[problem.requests_per_shift == 0] = np.finfo(float).max
    return minutes <= limit[:, None]


def fewest_bases(problem: Problem, reach: Flags, enough: int, run: Run) -> FindFewestBasesResponse:
    request = FindFewestBasesRequest(reach, required_sites(problem), enough, run.limits(0.15))
    return run.call(FIND_FEWEST_BASES, request, "Finding the fewest bases", stoppable=True)


def required_sites(problem: Problem) -> Flags:
    """Return a flag for each allowed site. The services number only these."""
    return problem.case.sites.required[problem.case.sites.allowed]


def median_regions(
    problem: Problem, drives: Drives, reach: Flags, cover: Indices, count: int, run: Run
) -> Regions:
    """Return the regions of the least workload. `cover` is a few sites that `reach` everyone."""
    lists = Neighbours.from_dense(np.where(reach, drives.from_site, np.inf))
    weight = _weights(problem)
    limits = run.limits(0.08)
    request = SolveMedianRequest(
        lists, weight, required_sites(problem), count, limits, enough_gap=MEDIAN_GAP
    )
    if (median := run.search(SOLVE_MEDIAN, request, "Drawing regions", show=False)) is None:
        raise CancelledError
    sites = cover if median.progress.objective is None else median.sites
    return nearest_regions(drives, _topped_up(drives.from_site, weight, sites, count))


def given_regions(problem: Problem, drives: Drives, count: int) -> Regions | None:
    """Return the regions of `search.start_from`, fitted to the bases now wanted."""
    case, minutes, weight = problem.case, drives.from_site, _weights(problem)
    if (given := earlier_plan(case)) is None:
        return None
    number = np.full(len(case.sites), -1)
    number[case.sites.allowed] = np.arange(len(case.sites.allowed))
    old, required = number[given.sites], np.flatnonzero(required_sites(problem))
    sites = np.array(list(dict.fromkeys([*required, *old[old >= 0]]))[:count], np.int32)
    sites = _topped_up(minutes, weight, sites, count)
    if not np.isfinite(minutes[:, sites].min(axis=1)).all():
        return None
    place = minutes[:, sites].argmin(axis=1).astype(np.int32)
    if set(sites.tolist()) == set(old.tolist()):
        zone, site = given.zone[given.place >= 0], old[given.place[given.place >= 0]]
        usable = np.isfinite(minutes[zone, site])
        place[zone[usable]] = np.searchsorted(sites, site[usable])
    return Regions.partition(sites, place, np.ones(count, np.int64))


def nearest_regions(drives: Drives, sites: Indices) -> Regions:
    place = drives.from_site[:, sites].argmin(axis=1).astype(np.int32)
    return Regions.partition(sites, place, np.ones(len(sites), np.int64))


def with_flow_bounds(problem: Problem, drives: Drives, regions: Regions, run: Run) -> Regions:
    # The default search gains nothing from the last unit of this bound, so it spends no time on it.
    limits = Limits(0, 0.0) if run.settings.method == "auto" else run.limits(0.03)
    work = problem.requests_per_shift * problem.settings.on_site_minutes
    request = BoundFleetsRequest(drives, regions, work, problem.promise.shift_minutes, limits)
    return replace(regions, units=run.call(BOUND_FLEETS, request, "Bounding the fleets").units)


def _weights(problem: Problem) -> Floats:
    return problem.requests_per_shift + 1e-6 * problem.requests_per_shift.mean()


def _topped_up(minutes: Floats, weight: Floats, sites: Indices, count: int) -> Indices:
    """Add the most useful sites until there are `count`."""
    chosen = sites.tolist()
    closest = minutes[:, sites].min(axis=1, initial=1e9)
    while len(chosen) < count:
        workload = weight @ np.minimum(minutes, closest[:, None])
        workload[chosen] = np.inf
        chosen.append(int(workload.argmin()))
        closest = np.minimum(closest, minutes[:, chosen[-1]])
    return np.array(sorted(chosen), np.int32)
