"""The paper's genetic algorithm: a site and its servers for each of `max_sites` places.

The paper gives the genes, the random start, the two objectives and its three relaxations. The
operators are our reading: binary tournaments, one-point crossover, mutation gene by gene, and
survival of the best by Pareto rank on (waiting, travel).
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.compiled import lean_kernel
from surgeplan_common.contracts.dispensing import Choice, DispensingProblem, Goal, SearchRequest
from surgeplan_common.queues import finish_minutes, offered_load, servers_needed, wait_minutes
from surgeplan_common.stopping import Budget
from surgeplan_evaluation.dispensing.catchments import site_limit
from surgeplan_evaluation.dispensing.scoring import Scorer

POPULATION = 100
VIOLATION, LIMIT, TRAVEL, WAIT = range(4)


def run_published(
    request: SearchRequest, scorer: Scorer, budget: Budget
) -> Iterator[tuple[Choice, float, int]]:
    """Yield the best plan so far, its value (infinite unless it fits) and the generations."""
    problem, random = request.problem, np.random.default_rng(budget.limits.seed)
    genes = _mend(problem, _random_genes(problem, random))
    scores, generation = _score(request, scorer, genes), 0
    while True:
        order = _survivors(scores)
        genes, scores = genes[order], scores[order]
        yield *_best(request, genes[0], scores[0]), generation
        if budget.spent(generation):
            return
        mothers, fathers = genes[random.integers(POPULATION, size=(2, 2, POPULATION)).min(axis=0)]
        places = genes.shape[1]
        before_cut = np.arange(places) < random.integers(places + 1, size=(POPULATION, 1))
        children = np.where(before_cut[:, :, None], mothers, fathers)
        mutated = random.random(children.shape) < 1 / children[0].size
        nudged = children + random.choice([-1, 1], children.shape)
        nudged[:, :, 0] = _random_genes(problem, random)[:, :, 0]
        children = _mend(problem, np.where(mutated, nudged, children))
        scores = np.concatenate([scores, _score(request, scorer, children)])
        genes, generation = np.concatenate([genes, children]), generation + 1


def _random_genes(problem: DispensingProblem, random: np.random.Generator) -> Counts:
    """Return plans by places by (site, servers of each station)."""
    stations = problem.stations
    # Where the servers may give way, they can be too few even for the required sites.
    places = max(site_limit(problem), int(problem.required.sum()), 1)
    load = offered_load(stations, problem.visits.sum(axis=0))
    fair = (
        np.minimum(stations.total_servers * load / load.sum(), stations.available_servers) / places
    )
    most = np.clip(np.ceil(2 * fair), stations.min_servers, stations.max_servers).astype(np.int64)
    low, high = np.r_[0, stations.min_servers], np.r_[problem.neighbours.site_count - 1, most]
    return random.integers(low, high, (POPULATION, places, len(low)), endpoint=True)


def _mend(problem: DispensingProblem, genes: Counts) -> Counts:
    """Keep servers in range and required sites open, and close a site's second place."""
    stations, required = problem.stations, np.flatnonzero(problem.required)
    genes[:, :, 1:] = np.clip(genes[:, :, 1:], stations.min_servers, stations.max_servers)
    sites = genes[:, :, 0]
    sites[:, : len(required)] = required
    order = np.argsort(sites, axis=1, kind="stable")
    plan, place = np.nonzero(np.diff(np.take_along_axis(sites, order, axis=1), axis=1) == 0)
    sites[plan, order[plan, place + 1]] = -1
    return genes


def _score(request: SearchRequest, scorer: Scorer, genes: Counts) -> Floats:
    problem, stations, goal = request.problem, request.problem.stations, request.goal
    sites = genes[:, :, 0].astype(np.int32)
    is_open = (sites >= 0)[:, :, None]
    if request.free_assignment and goal in (Goal.MINUTES, Goal.ANY_FIT):
        sent = [_send_where_there_is_room(problem, plan) for plan in genes]
        travel, visits = np.array([s[0] for s in sent]), np.array([s[1] for s in sent])
    else:
        travel, visits = scorer.load(sites)
    needed, limit = servers_needed(stations, visits), np.zeros(len(genes))
    if goal == Goal.SERVERS:  # Algorithm 2.
        genes[:, :, 1:] = np.minimum(np.maximum(genes[:, :, 1:], needed), stations.max_servers)
        stations = replace(stations, total_servers=np.iinfo(np.int64).max)
    servers = genes[:, :, 1:] * is_open
    if goal == Goal.SERVERS:
        limit = servers.sum(axis=(1, 2))
    if goal == Goal.WINDOW:  # Algorithm 3.
        limit = finish_minutes(stations, visits, servers).max(axis=1)
        stretch = np.maximum(limit, 1e-9)[:, None, None] / stations.window_minutes
        waits = wait_minutes(stations, visits / stretch, servers, stations.shortest_queue)
        needed = servers
    else:
        waits = wait_minutes(stations, visits, servers, stations.shortest_queue)
    used = servers.sum(axis=1)
    violation = (
        np.maximum(needed - servers, 0).sum(axis=(1, 2))
        + np.maximum(used - stations.available_servers, 0).sum(axis=1)
        + np.maximum(used.sum(axis=1) - stations.total_servers, 0)
        + np.where(np.isfinite(travel), 0, 1e9)
    )
    total = problem.vehicles.sum()
    return np.c_[violation, limit, travel / total, (visits * waits).sum(axis=(1, 2)) / total]


def _survivors(scores: Floats) -> Counts:
    travel, wait = scores[:, TRAVEL], scores[:, WAIT]
    no_worse = (travel <= travel[:, None]) & (wait <= wait[:, None]) & (scores[:, VIOLATION] == 0)
    beaten_by = no_worse.sum(axis=1)  # Copies count, which keeps them from taking over.
    total = travel + wait
    order = np.lexsort((total, beaten_by, scores[:, LIMIT], scores[:, VIOLATION]))
    best = np.lexsort((total, scores[:, LIMIT], scores[:, VIOLATION]))[0]
    return np.r_[best, order[order != best]][:POPULATION]


def _best(request: SearchRequest, genes: Counts, score: Floats) -> tuple[Choice, float]:
    minimises_minutes = request.goal in (Goal.MINUTES, Goal.ANY_FIT)
    places, assigned = genes[genes[:, 0] >= 0], None
    if request.free_assignment and minimises_minutes:
        assigned = _send_where_there_is_room(request.problem, genes)[2]
    value = score[TRAVEL] + score[WAIT] if minimises_minutes else score[LIMIT]
    choice = Choice(places[:, 0].astype(np.int32), assigned, places[:, 1:])
    return choice, math.inf if score[VIOLATION] else float(value)


def _send_where_there_is_room(
    problem: DispensingProblem, genes: Counts
) -> tuple[float, Floats, Indices]:
    """Algorithm 1: largest zone first, to its nearest open site with room, if there is one."""
    lists, stations = problem.neighbours, problem.stations
    place_of = np.full(lists.site_count + 1, -1)
    place_of[genes[:, 0]] = np.arange(len(genes))
    room = genes[:, 1:] * stations.max_utilization / offered_load(stations, 1.0)
    visits, entry = np.zeros(room.shape), np.full(lists.zone_count, -1)
    order = np.argsort(-problem.vehicles, kind="stable")
    _fill(lists.starts, place_of[lists.site], problem.visits, order, room, visits, entry)
    travel = math.inf if (entry < 0).any() else float(problem.vehicles @ lists.cost[entry])
    return travel, visits, lists.site[entry]


@lean_kernel
def _fill(
    starts: Counts,
    place: Counts,
    zone_visits: Floats,
    order: Counts,
    room: Floats,
    visits: Floats,
    chosen: Counts,
) -> None:
    for zone in order:
        for entry in range(starts[zone], starts[zone + 1]):
            if place[entry] < 0:
                continue
            fits = True
            for station in range(room.shape[1]):
                after = visits[place[entry], station] + zone_visits[zone, station]
                fits = fits and after < room[place[entry], station]
            if fits or chosen[zone] < 0:
                chosen[zone] = entry
            if fits:
                break
        if chosen[zone] >= 0:
            for station in range(room.shape[1]):
                visits[place[chosen[zone]], station] += zone_visits[zone, station]
