"""Our genetic algorithm: parents swap regions, and annealing improves each offspring."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from surgeplan_common.parallel import core_count, parallel_map
from surgeplan_common.stopping import Budget
from surgeplan_evaluation.dispensing.annealing import Layout
from surgeplan_evaluation.dispensing.breeder import Breeder, Staffed
from surgeplan_evaluation.dispensing.scoring import Scorer

POPULATION = 8
FOUNDING_SHARE = 0.5  # Of the time, at most.
REPEATABLE_BROOD = 4  # Offspring a generation when the answer must not depend on the cores.
PATIENCE = 100  # Generations a site without a gain, after which the search gives up.


def rank(member: Staffed) -> tuple[bool, float]:
    return not member.fits, member.cost


def brood_size(budget: Budget) -> int:
    return REPEATABLE_BROOD if budget.repeatable else core_count()


def generator(budget: Budget, *labels: int) -> np.random.Generator:
    return np.random.default_rng([budget.limits.seed, *labels])


def score(breeder: Breeder, scorer: Scorer, members: Sequence[Staffed]) -> list[Staffed]:
    """Give members the scorer's verdict, by which they are selected."""
    if breeder.free_assignment:  # The scorer knows only the nearest assignment.
        return list(members)
    scores = scorer.score(
        np.array([member.site_in_slot for member in members]),
        np.array([member.servers for member in members]),
    )
    shortest = breeder.problem.stations.shortest_queue
    waits = scores.shortest_queue_minutes if shortest else scores.even_split_minutes
    return [
        replace(member, cost=float(travel + breeder.wait_weight * wait), fits=True)
        if fits
        else replace(member, fits=False)
        for member, travel, wait, fits in zip(
            members, scores.travel_minutes, waits, scores.feasible, strict=True
        )
    ]


def evolve(
    breeder: Breeder, scorer: Scorer, starts: list[Layout], budget: Budget
) -> Iterator[tuple[Staffed, int]]:
    """Yield the best member so far and the count of generations, after each of them."""
    starts = starts or [breeder.random_layout(generator(budget))]
    population = score(breeder, scorer, [breeder.staff(start) for start in starts])
    best, generation, last_gain = min(population, key=rank), 0, 0
    yield best, generation
    founding, brood = budget.part(FOUNDING_SHARE), brood_size(budget)

    def found(generation: int, child: int) -> Staffed:
        random, number = generator(budget, generation, child), generation * brood + child
        start = starts[number] if number < len(starts) else breeder.random_layout(random)
        return breeder.found(start, random, founding.part(1))

    def cross(generation: int, child: int, couple: Sequence[Staffed]) -> Staffed:
        random = generator(budget, generation, child)
        return breeder.cross(couple[0], couple[1], random, budget.part(1))

    founding_seconds = 0.0
    while not budget.spent(generation):
        if len(population) >= POPULATION or (
            not budget.repeatable and founding.remaining_seconds < founding_seconds
        ):
            break
        began = budget.elapsed_seconds
        founders = parallel_map(functools.partial(found, generation), range(brood))
        population += score(breeder, scorer, founders)
        founding_seconds, generation = budget.elapsed_seconds - began, generation + 1
        yield (best := min(population, key=rank)), generation

    while not budget.spent(generation):
        population.sort(key=rank)
        # Mothers are drawn from ever fewer of the best.
        eligible = max(1, math.ceil(len(population) * (1 - budget.fraction_used(generation)) ** 2))
        random, size = generator(budget, generation), brood * (1 if budget.repeatable else 2)
        mothers = random.integers(eligible, size=size)
        fathers = random.integers(len(population), size=size)
        tasks = [
            functools.partial(cross, generation, child, (population[mother], population[father]))
            for child, (mother, father) in enumerate(zip(mothers, fathers, strict=True))
        ]
        offspring = score(breeder, scorer, parallel_map(lambda task: task(), tasks))
        for mother, child in zip(mothers, offspring, strict=True):
            # A child competes only with its mother, which keeps the population varied.
            if rank(child) < rank(population[mother]) or not population[mother].fits:
                population[mother] = child
        generation += 1
        if rank(leader := min(population, key=rank)) < (not best.fits, best.cost * (1 - 1e-12)):
            best, last_gain = leader, generation
        yield best, generation
        if generation - last_gain > PATIENCE * (breeder.geography.max_sites + 2):
            return
