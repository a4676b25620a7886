"""Picks the way to search, and streams its progress."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.dispensing import Choice, Goal, SearchRequest, SearchResponse
from surgeplan_common.errors import RefusedError
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_evaluation.dispensing.annealing import Layout
from surgeplan_evaluation.dispensing.bound import least_wait_minutes
from surgeplan_evaluation.dispensing.breeder import Breeder, Staffed
from surgeplan_evaluation.dispensing.catchments import site_limit
from surgeplan_evaluation.dispensing.enumeration import every_layout, sites_decide_assignment
from surgeplan_evaluation.dispensing.evolution import evolve, score
from surgeplan_evaluation.dispensing.joint_bound import joint_bound
from surgeplan_evaluation.dispensing.published import run_published
from surgeplan_evaluation.dispensing.scoring import Scorer
from surgeplan_evaluation.dispensing.tightening import limit_bound, limit_of, tighten, with_limit

REPORT_EVERY_SECONDS = 0.25
LIMIT_GOALS = (Goal.SERVERS, Goal.WINDOW)

BOUND_SHARE = 0.25  # At most, of the time left after the first generation.


class Step(NamedTuple):
    choice: Choice
    value: float  # Infinite unless the choice fits.
    generations: int
    bound: float = 0.0  # Any that the search itself has proven.


def search(request: SearchRequest, cancellation: Cancellation) -> Iterator[SearchResponse]:
    budget, problem, goal = Budget(request.limits, cancellation), request.problem, request.goal
    if goal == Goal.SERVERS:
        problem = replace(problem, stations=with_limit(problem.stations, goal, math.inf))
    if site_limit(problem) < max(1, problem.required.sum()):
        raise RefusedError("too_many_required_sites", "The limits allow too few sites to open.")
    scorer = Scorer(problem, request.backend)
    if goal in LIMIT_GOALS:
        bound = limit_bound(problem, goal)
    else:
        bound = request.travel_bound + request.wait_weight * least_wait_minutes(problem)

    if request.as_published:
        steps: Iterator[Step] = (Step(*step) for step in run_published(request, scorer, budget))
    else:
        steps = _our_steps(replace(request, problem=problem), scorer, budget)
    reported_at, reported_fit = -math.inf, False
    for choice, value, generations, own_bound in steps:
        fits, least = value < math.inf, min(max(bound, own_bound), value)
        proven = own_bound >= value or (fits and value <= least * (1 + 1e-9))
        progress = Progress(
            value if fits else None, least if least < math.inf else None, generations, proven
        )
        response = SearchResponse(progress, choice, scorer.backend)
        if proven or (fits and goal == Goal.ANY_FIT):
            break
        if budget.elapsed_seconds - reported_at >= REPORT_EVERY_SECONDS or fits != reported_fit:
            reported_at, reported_fit = budget.elapsed_seconds, fits
            yield response
    yield response


def _our_steps(request: SearchRequest, scorer: Scorer, budget: Budget) -> Iterator[Step]:
    breeder = Breeder.of(request.problem, request.free_assignment, request.wait_weight)
    starts = [breeder.layout_of(start) for start in request.starts if len(start.sites)]
    if layouts := every_layout(breeder.geography):
        best, value, complete = _best_of(breeder, scorer, request.goal, starts + layouts, budget)
        if not request.free_assignment or breeder.geography.max_sites == 1:
            lists = request.problem.neighbours
            decided = sites_decide_assignment(lists) or (
                breeder.geography.max_sites == 1 and not lists.truncated.any()
            )
            yield Step(breeder.choice_of(best), value, 0, value if complete and decided else 0.0)
            return
        starts.append(best.layout)
    if request.goal in LIMIT_GOALS:
        for best, value, generations in tighten(breeder, request.goal, starts, budget):
            yield Step(breeder.choice_of(best), value, generations)
        return
    bound, wanted = 0.0, request.wait_weight == 1 and request.problem.stations.shortest_queue
    for best, generations in evolve(breeder, scorer, starts, budget):
        if wanted and best.fits and generations and request.goal == Goal.MINUTES:
            bound, wanted = joint_bound(breeder, best, budget.part(BOUND_SHARE)), False
        yield Step(
            breeder.choice_of(best), best.cost if best.fits else math.inf, generations, bound
        )


def _best_of(
    breeder: Breeder, scorer: Scorer, goal: Goal, layouts: list[Layout], budget: Budget
) -> tuple[Staffed, float, bool]:
    """Return the best layout, its value, and whether there was time to try them all."""
    members = []
    for layout in layouts:
        members.append(breeder.staff(layout))
        if len(members) > 200 and budget.spent():
            break
    if goal in LIMIT_GOALS:
        values = [limit_of(breeder, goal, member) for member in members]
    else:
        members = score(breeder, scorer, members)
        values = [member.cost if member.fits else math.inf for member in members]
    best = min(range(len(members)), key=lambda at: (values[at], members[at].cost))
    return members[best], values[best], len(members) == len(layouts)
