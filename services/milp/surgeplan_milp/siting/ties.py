"""Chooses among equally good plans, which the covering objectives have in great numbers."""

from dataclasses import replace

import numpy as np

from surgeplan_common.contracts.siting import SitingObjective, SolveSitingRequest
from surgeplan_common.contracts.siting import SolveSitingResponse as Response
from surgeplan_common.randomness import stream
from surgeplan_milp.median.swaps import Chain
from surgeplan_milp.siting.annealing import Annealer
from surgeplan_milp.siting.task import Layout, travel_task, within


def with_shorter_trips(request: SolveSitingRequest, best: Response) -> Response:
    """Return a plan that serves the same zones, is as good, and has no more travel."""
    lists, served = request.neighbours, best.zone_site >= 0
    kept = np.repeat(served, lists.lengths)
    worst = (
        best.progress.objective if request.objective == SitingObjective.MIN_WORST_TRAVEL else np.inf
    )
    assert worst is not None
    if not served.any() or (worst < np.inf and request.cover_count > 1):
        return best
    lists = within(lists, kept & (lists.cost <= worst))
    # Every list counts as complete, so that no zone is ever worth leaving out.
    starts = np.append(lists.starts[:-1][served], lists.starts[-1])
    lists = replace(lists, starts=starts, truncated=np.zeros(int(served.sum()), np.bool_))
    count = len(best.sites) if request.objective == SitingObjective.MIN_SITES else request.max_sites
    demand, weight = request.demand[served], request.weight[served]
    task = travel_task(
        replace(request, neighbours=lists, demand=demand, weight=weight, max_sites=count)
    )
    before = Layout(np.isin(np.arange(lists.site_count), best.sites), best.zone_site[served])
    work, random = min(6e7, 1e5 + 500 * len(lists.site)), stream(request.limits.seed, 3)
    if task.plain:
        after: Layout | None = task.nearest(
            Chain(task.median, random).advance(work, 0.0, before.is_open)
        )
    else:
        after = Annealer(task, before, random).advance(work, 0.2, 0.01)
    if after is None or (after.zone_site < 0).any() or task.value(after) >= task.value(before):
        return best
    zone_site = best.zone_site.copy()
    zone_site[served] = after.zone_site
    return Response(best.progress, np.flatnonzero(after.is_open).astype(np.int32), zone_site)
