"""The genetic search: parents swap regions, and annealing improves each offspring."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.dispensing import SearchRequest, SearchResponse
from surgeplan_common.parallel import parallel_map
from surgeplan_common.randomness import stream
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_evaluation.dispensing.annealing import Layout, Schedule, Walk, anneal
from surgeplan_evaluation.dispensing.bound import least_wait_minutes
from surgeplan_evaluation.dispensing.catchments import empty_catchments, make_geography, settle
from surgeplan_evaluation.dispensing.scoring import Scorer
from surgeplan_evaluation.dispensing.staffing import empty_roster, make_rules


def search(request: SearchRequest, cancellation: Cancellation) -> Iterator[SearchResponse]:
    budget, problem = Budget(request.limits, cancellation), request.problem
    geography, rules = make_geography(problem), make_rules(problem.stations)
    scorer = Scorer(problem, request.backend)
    bound = request.travel_bound + least_wait_minutes(problem)
    walk = Walk(False, 1.0, np.arange(len(problem.vehicles), dtype=np.int32))

    def score(sites: np.ndarray) -> float:
        state = empty_catchments(geography)
        roster = empty_roster(geography.load.shape[1], geography.max_sites + 1)
        state.site_in_slot[: len(sites)] = sites
        settle(geography, rules, state, roster, np.full(len(problem.vehicles), -1, np.int32))
        s = scorer.score(state.site_in_slot[None], roster.servers.T[None])
        w = s.shortest_queue_minutes if rules.shortest_queue else s.even_split_minutes
        return float((s.travel_minutes + w)[0]) if s.feasible[0] else math.inf

    best = request.starts[0][: geography.max_sites]
    value = score(best)
    p = geography.max_sites
    unit = max(request.travel_bound, 1) * problem.vehicles.sum() / p
    for i in itertools.count():
        done = value <= bound * (1 + 1e-9)
        yield SearchResponse(
            Progress(value if value < math.inf else None, min(bound, value), i, done),
            best,
            scorer.backend,
        )
        if done or budget.spent(i):
            return
        for child in parallel_map(
            lambda k, best=best, i=i: anneal(  # type: ignore[misc]
                geography,
                rules,
                walk,
                Layout(best),
                Schedule(max(5000, 80 * p * p), 0.03 * unit, 0.001 * unit),
                stream(request.limits.seed, i, k),
                budget.part(1),
            ),
            range(2),
        ):
            if (v := score(child.sites)) < value:
                best, value = child.sites, v
