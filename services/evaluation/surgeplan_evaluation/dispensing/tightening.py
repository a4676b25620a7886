"""Searches for the fewest servers, or the shortest window, with which some plan fits."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from surgeplan_common.arrays import Flags, Floats
from surgeplan_common.contracts.dispensing import UNLIMITED, DispensingProblem, Goal, Stations
from surgeplan_common.parallel import parallel_map
from surgeplan_common.queues import servers_needed, servers_short
from surgeplan_common.stopping import Budget
from surgeplan_evaluation.dispensing.annealing import Layout
from surgeplan_evaluation.dispensing.breeder import Breeder, Staffed
from surgeplan_evaluation.dispensing.catchments import site_limit
from surgeplan_evaluation.dispensing.evolution import PATIENCE, brood_size, generator

WINDOW_STEP_MINUTES = 0.6  # Windows are whole hundredths of an hour.


def with_limit(stations: Stations, goal: Goal, value: float) -> Stations:
    if goal == Goal.SERVERS:
        return replace(stations, total_servers=int(min(value, UNLIMITED)))
    return replace(stations, window_minutes=min(value, 1e12))


def least_limit(stations: Stations, goal: Goal, visits: Floats, is_open: Flags) -> float:
    """Return the least value of the goal's limit at which these sites fit, or infinity."""

    def fits(value: float) -> bool:
        return not servers_short(with_limit(stations, goal, value), visits, is_open)

    if not fits(math.inf):
        return math.inf
    if goal == Goal.SERVERS:
        return float(
            np.maximum(servers_needed(stations, visits), stations.min_servers)[is_open].sum()
        )
    low, high = 0, math.ceil(stations.window_minutes / WINDOW_STEP_MINUTES)
    while not fits(high * WINDOW_STEP_MINUTES):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle * WINDOW_STEP_MINUTES) else (middle, high)
    return high * WINDOW_STEP_MINUTES


def limit_bound(problem: DispensingProblem, goal: Goal) -> float:
    """Return a bound on the goal: its value if all the sites could pool their servers."""
    stations, required = problem.stations, max(1, int(problem.required.sum()))
    pooled = replace(
        stations,
        min_servers=required * stations.min_servers,
        max_servers=site_limit(problem) * stations.max_servers,
    )
    return least_limit(pooled, goal, problem.visits.sum(axis=0)[None], np.array([True]))


def limit_of(breeder: Breeder, goal: Goal, member: Staffed) -> float:
    if (member.slot_of_zone < 0).any():
        return math.inf
    return least_limit(breeder.problem.stations, goal, member.visits, member.site_in_slot >= 0)


def tighten(
    breeder: Breeder, goal: Goal, starts: list[Layout], budget: Budget
) -> Iterator[tuple[Staffed, float, int]]:
    """Yield the best layout so far, its value and the generations, after each of them.

    Each generation sets the limit below the best value, and tries to repair layouts to fit it.
    """
    stations, bound = breeder.problem.stations, limit_bound(breeder.problem, goal)
    unit = 1.0 if goal == Goal.SERVERS else WINDOW_STEP_MINUTES
    members = [breeder.staff(s) for s in starts or [breeder.random_layout(generator(budget))]]
    best = min(members, key=lambda member: limit_of(breeder, goal, member))
    value, generation, last_gain, stride = limit_of(breeder, goal, best), 0, 0, 0.5
    walkers = [best] * brood_size(budget)

    def attempt(target: Breeder, generation: int, walker: int) -> Staffed:
        start = target.staff(walkers[walker].layout)
        return target.repair(start, generator(budget, generation, walker), budget.part(1))

    yield best, value, generation
    while value > bound * (1 + 1e-9) and not budget.spent(generation):
        steps = max(1, round(stride * (value - bound) / unit)) if value < math.inf else 0
        aim = with_limit(stations, goal, max(bound, value - steps * unit))
        work = functools.partial(attempt, breeder.under(aim), generation)
        walkers[:] = parallel_map(work, range(len(walkers)))
        generation, stride = generation + 1, stride / 2
        for walker in walkers:
            if (reached := limit_of(breeder, goal, walker)) < value:
                best, value, last_gain, stride = walker, reached, generation, 0.4
        walkers[0] = best
        yield best, value, generation
        if generation - last_gain > PATIENCE * (breeder.geography.max_sites + 2):
            return
