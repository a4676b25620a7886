"""Scores a whole population of plans at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from surgeplan_common.arrays import Counts, Indices
from surgeplan_common.contracts.dispensing import (
    Backend,
    DispensingProblem,
    ScorePopulationRequest,
    ScorePopulationResponse,
)
from surgeplan_common.errors import RefusedError
from surgeplan_common.stopping import Cancellation
from surgeplan_evaluation.backends import array_module, choose_backend
from surgeplan_evaluation.dispensing.loading import ArrayLoader, CompiledLoader
from surgeplan_evaluation.dispensing.queues import UTILIZATION_TOLERANCE, utilization, wait_minutes

BATCH_CELLS = 1_000_000  # Plans times zones in one batch, which bounds the memory.


class Scorer:
    """Holds the problem where the backend computes, from one population to the next."""

    def __init__(self, problem: DispensingProblem, backend: Backend) -> None:
        self.backend = choose_backend(backend)
        self._problem, self._xp = problem, array_module(self.backend)
        self._load: Callable[[Any], tuple[Any, Any]] = (
            CompiledLoader(problem)
            if self.backend == Backend.CPU
            else ArrayLoader(problem, self._xp)
        )
        self._batch = max(1, BATCH_CELLS // len(problem.vehicles))

    def score(self, sites: Indices, servers: Counts) -> ScorePopulationResponse:
        xp = self._xp
        batches = [
            self._score_batch(
                *(xp.asarray(a[start : start + self._batch]) for a in (sites, servers))
            )
            for start in range(0, len(sites), self._batch)
        ]
        to_host = np.asarray if xp is np else xp.asnumpy
        travel, shortest, even, feasible = (
            to_host(xp.concatenate(parts)) for parts in zip(*batches, strict=True)
        )
        return ScorePopulationResponse(travel, shortest, even, feasible, self.backend)

    def _score_batch(self, sites: Any, servers: Any) -> tuple[Any, Any, Any, Any]:
        xp, problem, stations = self._xp, self._problem, self._problem.stations
        travel, visits = self._load(sites)
        # Stations first in memory: NumPy is slow along a short last axis.
        visits, servers = (
            xp.ascontiguousarray(array.transpose(2, 0, 1)).transpose(1, 2, 0)
            for array in (visits, servers)
        )
        is_open = sites >= 0
        servers = servers * is_open[:, :, None]
        even = visits * wait_minutes(stations, visits, servers, False, xp)
        shortest = even / xp.maximum(servers, 1)
        limit = xp.asarray(stations.max_utilization * (1 + UTILIZATION_TOLERANCE))
        staffed = (
            (utilization(stations, visits, servers, xp) <= limit)
            & (servers >= xp.asarray(stations.min_servers))
            & (servers <= xp.asarray(stations.max_servers))
        )
        used = servers.sum(axis=1)
        feasible = (
            xp.isfinite(travel)
            & (staffed.all(axis=2) | ~is_open).all(axis=1)
            & (used <= xp.asarray(stations.available_servers)).all(axis=1)
            & (used.sum(axis=1) <= stations.total_servers)
            & (is_open.sum(axis=1) <= problem.max_sites)
            & (
                (xp.asarray(problem.required)[sites] & is_open).sum(axis=1)
                == problem.required.sum()
            )
        )
        total = float(problem.vehicles.sum())
        waits = (wait.sum(axis=(1, 2)) / total for wait in (shortest, even))
        return travel / total, next(waits), next(waits), feasible


def score_population(request: ScorePopulationRequest, _: Cancellation) -> ScorePopulationResponse:
    problem, sites = request.problem, request.sites
    ordered = np.sort(sites, axis=-1)
    if (
        sites.ndim != 2
        or not sites.size
        or request.servers.shape != (*sites.shape, problem.visits.shape[1])
        or not -1 <= sites.min() <= sites.max() < problem.neighbours.site_count
        or ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any()
    ):
        raise RefusedError(
            "bad_population",
            "Give sites as plans by slots, each a site's number once or -1, "
            "and servers as plans by slots by stations.",
        )
    return Scorer(problem, request.backend).score(sites, request.servers)
