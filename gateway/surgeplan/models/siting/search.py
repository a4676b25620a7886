"""Has the MILP service solve a siting problem on nearest lists, widened until they suffice."""

from dataclasses import dataclass, replace

import numpy as np

from surgeplan.models.siting.problem import Problem
from surgeplan.models.trips import find_nearest
from surgeplan.run import Run
from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.common import Neighbours, Progress
from surgeplan_common.contracts.siting import SOLVE_SITING, SitingObjective, SolveSitingRequest

FEW_PAIRS = 1_000_000  # So many are no burden, and save widening the lists later.
MOST_PAIRS = 16_000_000  # Lists grow no further, which holds memory to about 1.5 GB.
CATCHMENTS_LISTED = 3  # A first list spans so many sites' worth of candidates.
WIDENING = 4


@dataclass(frozen=True)
class Choice:
    progress: Progress
    sites: Indices  # Rows of the case's sites.
    zone_site: Indices  # Per zone of the case, its site's row, or -1.

    @property
    def impossible(self) -> bool:
        return self.progress.proven and self.progress.objective is None


def choose(
    problem: Problem,
    run: Run,
    stage: str,
    *,
    start: Indices | None = None,
    share: float = 1.0,
    show: bool = False,
) -> Choice:
    """Return the best choice found in a share of the time left. Its objective is unset if none."""
    case, settings = problem.case, problem.settings
    sites, zones = case.sites.allowed, np.flatnonzero(problem.counted).astype(np.int32)
    best = Choice(Progress(), sites[:0], np.full(len(case.zones), -1, np.int32))
    reserve = run.remaining_seconds - run.limits(share).seconds

    def lists_of(rows: Indices, count: int) -> Neighbours:
        return find_nearest(
            case, run, problem.measure, sites, zones=rows, count=count, max_cost=settings.radius
        )

    lists = lists_of(zones, _first_count(problem, len(zones), len(sites)))
    while True:
        limits = run.limits()
        room = MOST_PAIRS - len(lists.site)
        request = SolveSitingRequest(
            objective=SitingObjective(settings.objective),
            neighbours=lists,
            demand=problem.demand[zones],
            weight=problem.weight[zones],
            capacity=problem.capacity[sites],
            required=case.sites.required[sites],
            max_sites=min(settings.site_count or len(sites), len(sites)),
            limits=replace(limits, seconds=max(0.0, limits.seconds - reserve)),
            cover_count=settings.cover_count,
            target_weight=problem.target_weight,
            attendance=problem.attendance(lists.cost) if settings.decay else None,
            start=None if start is None else np.flatnonzero(np.isin(sites, start)).astype(np.int32),
            may_widen=room > MOST_PAIRS // 10,
        )
        if (answer := run.search(SOLVE_SITING, request, stage, show=show)) is None:
            return best
        zone_site = np.full(len(case.zones), -1, np.int32)
        zone_site[zones] = np.where(answer.zone_site >= 0, sites[answer.zone_site], -1)
        best = _better(best, Choice(answer.progress, sites[answer.sites], zone_site))
        narrow = answer.narrow_zones
        out_of_time = run.remaining_seconds <= reserve or run.stop.requested
        if narrow is None or out_of_time:
            return best
        longest = int(lists.lengths[narrow].max())
        count = min(WIDENING * longest, longest + room // len(narrow))
        start, lists = sites[answer.sites], _replaced(lists, narrow, lists_of(zones[narrow], count))


def _first_count(problem: Problem, zones: int, sites: int) -> int:
    settings, most = problem.settings, max(MOST_PAIRS // zones, problem.settings.cover_count)
    # A covering model has no use for part of a list.
    by_travel = settings.objective in ("min_total_travel", "min_worst_travel")
    if not by_travel or settings.cover_count > 1:
        return min(sites, most)
    wanted = CATCHMENTS_LISTED * sites // (settings.site_count or sites) + 32
    if problem.capacitated:  # Full sites turn zones away, but long lists slow that search.
        return min(sites, most, max(2 * wanted, FEW_PAIRS // 10 // zones))
    return min(sites, most, max(wanted, FEW_PAIRS // zones))


def _better(earlier: Choice, later: Choice) -> Choice:
    """Combine two searches. Only the objectives that are minimised ever search twice."""
    old, new = earlier.progress, later.progress
    keep = old.objective is not None and (new.objective is None or old.objective < new.objective)
    best = earlier if keep else later
    bounds = [bound for bound in (old.bound, new.bound) if bound is not None]
    iterations = old.iterations + new.iterations
    progress = Progress(best.progress.objective, max(bounds, default=None), iterations, new.proven)
    return replace(best, progress=progress)


def _replaced(lists: Neighbours, zones: Indices, wider: Neighbours) -> Neighbours:
    """Return the lists with those of `zones`, which ascend, replaced."""
    is_new = np.isin(np.arange(lists.zone_count), zones)
    lengths, truncated = lists.lengths, lists.truncated.copy()
    kept = np.repeat(~is_new, lengths)
    lengths[zones], truncated[zones] = wider.lengths, wider.truncated
    fresh = np.repeat(is_new, lengths)
    site, cost = np.empty(len(fresh), np.int32), np.empty(len(fresh))
    site[fresh], cost[fresh] = wider.site, wider.cost
    site[~fresh], cost[~fresh] = lists.site[kept], lists.cost[kept]
    starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
    return Neighbours(starts, site, cost, truncated, lists.site_count)
