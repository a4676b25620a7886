"""Runs a method, and keeps its best sites."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.coverage import (
    CoverageMethod,
    CoverageProblem,
    SearchCoverageRequest,
    SearchCoverageResponse,
)
from surgeplan_common.coverage_flow import Network, ceiling, make_flow, make_network
from surgeplan_common.parallel import core_count, parallel_map
from surgeplan_common.randomness import stream
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_evaluation.coverage.greedy import greedy_sites
from surgeplan_evaluation.coverage.published import annealing, locate_allocate
from surgeplan_evaluation.coverage.swaps import anneal

# First temperatures, as shares of a site's mean load. Which one suits depends on the case.
HEATS = (0.03, 0.008, 0.015, 0.004, 0.06, 0.002)
MOST_CHOICES_TO_LIST = 500


def search(
    request: SearchCoverageRequest, cancellation: Cancellation
) -> Iterator[SearchCoverageResponse]:
    budget, problem = Budget(request.limits, cancellation), request.problem
    net = make_network(problem)
    bound = min(ceiling(problem, net), math.inf if request.bound is None else request.bound)
    goal, start = bound * (1 - 1e-9), greedy_sites(problem, net, request.start)
    free, fixed = np.flatnonzero(~problem.required), int(problem.required.sum())
    choices = math.comb(len(free), problem.site_count - fixed)
    few = choices <= MOST_CHOICES_TO_LIST and request.method == CoverageMethod.AUTO
    if request.method == CoverageMethod.LOCATE_ALLOCATE:
        steps = locate_allocate(problem, start, budget)
    elif request.method == CoverageMethod.ANNEALING:
        steps = itertools.islice(annealing(problem, net, start, budget), None if choices > 1 else 1)
    elif few:
        steps = _every_choice(net, start, fixed, free.tolist())
    else:
        steps = _swap_search(problem, net, start, goal, budget)

    best, most, iteration = start, -1.0, 0
    for step, (value, sites) in enumerate(steps):
        iteration = 0 if few else step
        if improved := (value := min(value, problem.total_supply)) > most * (1 + 1e-12):
            best, most = sites, value
        if improved or not few:
            progress = Progress(most, max(bound, most), iteration, most >= goal)
            yield SearchCoverageResponse(progress, best)
        if most >= goal or budget.spent(iteration) or (request.first_pass and iteration):
            return
    if few:
        yield SearchCoverageResponse(Progress(most, most, iteration, True), best)


def _every_choice(
    net: Network, start: Indices, fixed: int, free: list[int]
) -> Iterator[tuple[float, Indices]]:
    for chosen in itertools.chain(
        [start[fixed:].tolist()], itertools.combinations(free, len(start) - fixed)
    ):
        sites = np.array([*start[:fixed].tolist(), *chosen], np.int32)
        yield float(make_flow(net, sites).sent.sum()), sites


def _swap_search(
    problem: CoverageProblem, net: Network, start: Indices, goal: float, budget: Budget
) -> Iterator[tuple[float, Indices]]:
    """Reheat the best sites again and again, at several temperatures."""
    best, fixed = (float(make_flow(net, start).sent.sum()), start), int(problem.required.sum())
    width = 2 if budget.repeatable else core_count()

    def cool(number: int) -> tuple[float, Indices]:
        heat = HEATS[number % len(HEATS)] * best[0] / len(start)
        return anneal(net, best[1], fixed, heat, goal, stream(budget.limits.seed, number), budget)

    for first in itertools.count(0, width):
        yield best
        best = max(best, *parallel_map(cool, range(first, first + width)), key=lambda run: run[0])
