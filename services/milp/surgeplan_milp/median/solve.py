"""Answers the `SolveMedian` call."""

from collections.abc import Iterator

import numpy as np

from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.median import SolveMedianRequest, SolveMedianResponse
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_milp.median.problem import Median
from surgeplan_milp.median.search import Search


def solve_median(
    request: SolveMedianRequest, cancellation: Cancellation
) -> Iterator[SolveMedianResponse]:
    budget = Budget(request.limits, cancellation)
    lists, required = request.neighbours, request.required
    if required.sum() > request.max_sites:
        yield SolveMedianResponse(Progress(proven=True), np.flatnonzero(required).astype(np.int32))
        return
    median = Median.build(lists, request.weight, required, request.max_sites)
    start = None if request.start is None else np.isin(np.arange(len(required)), request.start)
    search = Search(median, budget, start)
    for _ in search.rounds():
        entry = median.entries(search.is_open)
        cost = None if median.strands(entry) else search.value
        # Without a plan, a proof counts only if a zone is stranded whose list is complete.
        proven = search.proven and (cost is not None or not lists.truncated[entry < 0].all())
        progress = Progress(cost, search.bound, search.iterations, proven)
        yield SolveMedianResponse(progress, np.flatnonzero(search.is_open).astype(np.int32))
        if search.value - search.bound < request.enough_gap * search.value:
            return
