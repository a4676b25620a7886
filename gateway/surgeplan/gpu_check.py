"""Scores one population on every backend, to compare their answers and their speed."""

import time
from dataclasses import dataclass

import numpy as np

from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.dispensing.searcher import Searcher
from surgeplan.run import Run
from surgeplan_common.contracts.dispensing import (
    SCORE_POPULATION,
    Backend,
    ScorePopulationRequest,
    ScorePopulationResponse,
)


@dataclass(frozen=True)
class Trial:
    backend: Backend
    seconds: float
    agrees: bool  # With NumPy.


def try_backends(problem: Problem, run: Run, plans: int, backends: list[Backend]) -> list[Trial]:
    core = Searcher.measure(problem, run, problem.case.sites.allowed).core_problem(problem)
    random, stations = np.random.default_rng(run.settings.seed), problem.stations
    count = core.neighbours.site_count
    slots = min(count, core.max_sites)
    sites = np.array([random.choice(count, slots, replace=False) for _ in range(plans)], np.int32)
    shape = (plans, slots, len(stations.max_servers))
    servers = random.integers((stations.max_servers + 1) // 2, stations.max_servers + 1, shape)
    scored = {}
    for backend in [*backends, Backend.NUMPY]:
        run.call(SCORE_POPULATION, ScorePopulationRequest(core, sites[:1], servers[:1], backend))
        request, start = ScorePopulationRequest(core, sites, servers, backend), time.perf_counter()
        scores = run.call(SCORE_POPULATION, request, f"Scoring on {backend}", stoppable=True)
        scored[backend] = scores, time.perf_counter() - start
    truth = scored[Backend.NUMPY][0]
    return [
        Trial(name, seconds, _same(scores, truth)) for name, (scores, seconds) in scored.items()
    ]


def _same(a: ScorePopulationResponse, b: ScorePopulationResponse) -> bool:
    keys = "travel_minutes", "shortest_queue_minutes", "even_split_minutes", "feasible"
    return all(np.allclose(getattr(a, key), getattr(b, key), rtol=1e-6, atol=0) for key in keys)
