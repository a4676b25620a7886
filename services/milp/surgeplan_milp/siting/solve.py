"""Answers the `SolveSiting` call."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from surgeplan_common.arrays import Flags, Indices
from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.siting import SitingObjective, SolveSitingRequest
from surgeplan_common.contracts.siting import SolveSitingResponse as Response
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_milp.median.problem import last_costs
from surgeplan_milp.median.search import Search
from surgeplan_milp.siting.constrained import ConstrainedSearch
from surgeplan_milp.siting.ladder import Ladder
from surgeplan_milp.siting.task import (
    Layout,
    Task,
    coverage_task,
    entries_of,
    reach_task,
    travel_task,
)
from surgeplan_milp.siting.ties import with_shorter_trips

RELAXED_ROUNDS = 6  # Spent without capacities and backup, for a start and a first bound.
ROUNDS_WITHOUT_PLAN = 3  # After these, the search looks for any plan before a good one.
TARGET_TOLERANCE = 1e-12


def solve_siting(request: SolveSitingRequest, cancellation: Cancellation) -> Iterator[Response]:
    budget, sites = Budget(request.limits, cancellation), len(request.required)
    if request.required.sum() > request.max_sites:
        yield _response(request, Progress(proven=True), None)
        return
    request = replace(request, max_sites=min(request.max_sites, sites))
    start = request.required | np.isin(
        np.arange(sites), [] if request.start is None else request.start
    )
    solve = {
        SitingObjective.MIN_TOTAL_TRAVEL: _least_travel,
        SitingObjective.MIN_WORST_TRAVEL: _shortest_worst_trip,
        SitingObjective.MAX_COVERAGE: _most_coverage,
        SitingObjective.MIN_SITES: _fewest_sites,
    }[request.objective]
    last = _response(request, Progress(), None)
    yield last
    for last in solve(request, budget, start):
        yield last
    ties = request.objective != SitingObjective.MIN_TOTAL_TRAVEL and request.attendance is None
    if ties and last.progress.objective is not None and last.narrow_zones is None:
        yield with_shorter_trips(request, last)


def _least_travel(request: SolveSitingRequest, budget: Budget, start: Flags) -> Iterator[Response]:
    task, may_widen = travel_task(request), request.may_widen and request.neighbours.truncated.any()
    for search, layout in _minimise(task, budget, start):
        works = search.value < np.inf and (layout.zone_site >= 0).all()
        proven = search.proven
        progress = Progress(
            search.value if works else None, search.bound, search.iterations, proven
        )
        narrow = _narrow_zones(request, task, search, layout, budget) if not proven else None
        yield _response(request, progress, layout, narrow)
        if narrow is not None:
            return
        if not (works or proven or may_widen) and search.iterations >= ROUNDS_WITHOUT_PLAN:
            break
    else:
        return
    reach = reach_task(request)
    ladder = Ladder(lambda _: reach, lambda _: 0, range(1), budget, layout.is_open)
    for _ in ladder.rounds():
        pass
    if (first := ladder.layout) is None:
        yield _response(request, replace(progress, proven=ladder.proven), None)
        return
    for search, layout in _minimise(task, budget, first.is_open, first):
        progress = Progress(search.value, search.bound, search.iterations, search.proven)
        yield _response(request, progress, layout)


def _most_coverage(request: SolveSitingRequest, budget: Budget, start: Flags) -> Iterator[Response]:
    task, total = coverage_task(request), float(request.weight.sum())
    for search, layout in _minimise(task, budget, start):
        covered, bound = max(0.0, total - search.value), total - search.bound
        yield _response(request, Progress(covered, bound, search.iterations, search.proven), layout)


def _minimise(
    task: Task, budget: Budget, start: Flags, plan: Layout | None = None
) -> Iterator[tuple[Search | ConstrainedSearch, Layout]]:
    """Yield the search after each round, with its best layout. `plan` is one known to work."""
    if task.plain:
        search = Search(task.median, budget, start)
        for _ in search.rounds():
            yield search, task.nearest(search.is_open)
        return
    relaxed = Search(task.median, budget.part(0.1).counted(RELAXED_ROUNDS), start)
    for _ in relaxed.rounds(use_solver=False):
        pass
    starts = [plan or task.nearest(relaxed.is_open)]
    if plan is None and start.sum() == task.median.max_sites:
        starts.append(task.nearest(start))
    if not task.serve_all:
        starts = [task.trimmed(layout) for layout in starts]
    constrained = ConstrainedSearch(task, budget, starts, relaxed.bound)
    for _ in constrained.rounds():
        yield constrained, constrained.layout


def _narrow_zones(
    request: SolveSitingRequest,
    task: Task,
    search: Search | ConstrainedSearch,
    layout: Layout,
    budget: Budget,
) -> Indices | None:
    """Return the zones whose short lists hold the plan or the bound back, once that is clear."""
    truncated, used = request.neighbours.truncated, budget.fraction_used(search.iterations)
    if not (request.may_widen and truncated.any()):
        return None
    if search.held_back:
        return _numbers(truncated)
    if search.iterations < ROUNDS_WITHOUT_PLAN:
        return None
    price, ceiling = search.relaxation.prices[0], task.median.ceiling
    pressed = truncated & (price >= 0.75 * ceiling) & (ceiling > 0)
    if search.value == np.inf:
        return _numbers(truncated) if search.iterations >= 4 * ROUNDS_WITHOUT_PLAN else None
    if (unserved := layout.zone_site < 0).any():
        return _numbers(pressed | truncated & unserved if truncated[unserved].any() else truncated)
    clear = search.relaxation.settled(0.1) and used < 0.7
    return _numbers(pressed) if clear and (price >= ceiling)[pressed].any() else None


def _shortest_worst_trip(
    request: SolveSitingRequest, budget: Budget, start: Flags
) -> Iterator[Response]:
    lists = request.neighbours
    if (lists.lengths == 0).any():
        yield _response(request, Progress(proven=True), None)
        return
    radii = np.unique(lists.cost[lists.cost >= lists.nearest()[1].max()])

    def task_at(level: int) -> Task:
        return reach_task(request, radii[level])

    def level_of(layout: Layout) -> int:
        worst = lists.cost[entries_of(lists.starts, lists.site, layout.zone_site)].max()
        return int(np.searchsorted(radii, worst))

    ladder = Ladder(task_at, level_of, range(len(radii)), budget, start)
    last = last_costs(lists.starts, lists.cost)
    for _ in ladder.rounds():
        worst = float(radii[ladder.high]) if ladder.layout else None
        bound = float(radii[ladder.low]) if ladder.low < len(radii) else None
        short = lists.truncated & (last < (np.inf if worst is None else worst))
        widen = request.may_widen and ladder.stalls and short.any() and not ladder.proven
        progress = Progress(worst, bound, ladder.iterations, ladder.proven)
        yield _response(request, progress, ladder.layout, _numbers(short) if widen else None)
        if widen:
            return


def _fewest_sites(request: SolveSitingRequest, budget: Budget, start: Flags) -> Iterator[Response]:
    if request.target_weight is None:
        task, allowance, needed = reach_task(request), 0.0, float(request.demand.sum())
    else:
        total, needed = float(request.weight.sum()), 0.0
        task = coverage_task(request)
        allowance = total * (1 + TARGET_TOLERANCE) - request.target_weight
    room = np.cumsum(-np.sort(-request.capacity)) + 1e-6 * len(start)
    least = max(int(request.required.sum()), request.cover_count, 1 + int((room < needed).sum()))

    def in_use(layout: Layout) -> Layout:
        if request.cover_count > 1:
            return layout
        used = np.isin(np.arange(len(start)), layout.zone_site) | request.required
        return Layout(used, layout.zone_site)

    ladder = Ladder(
        task.with_max_sites,
        lambda layout: int(in_use(layout).is_open.sum()),
        range(least, request.max_sites + 1),
        budget,
        start,
        allowance,
    )
    if ladder.proven:
        yield _response(request, Progress(proven=True), None)
    for _ in ladder.rounds():
        layout = ladder.layout and in_use(ladder.layout)
        count = float(ladder.high) if layout else None
        progress = Progress(count, float(ladder.low), ladder.iterations, ladder.proven)
        yield _response(request, progress, layout)


def _response(
    request: SolveSitingRequest,
    progress: Progress,
    layout: Layout | None,
    narrow: Indices | None = None,
) -> Response:
    layout = layout or Layout(request.required, np.full(len(request.demand), -1, np.int32))
    if progress.proven and progress.objective is None:
        progress = replace(progress, bound=None)
    return Response(progress, _numbers(layout.is_open), layout.zone_site, narrow)


def _numbers(flags: Flags) -> Indices:
    return np.flatnonzero(flags).astype(np.int32)
