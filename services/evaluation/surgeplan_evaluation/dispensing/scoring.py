"""Scores a whole population of plans at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.contracts.dispensing import (
    Backend,
    DispensingProblem,
    ScorePopulationRequest,
    ScorePopulationResponse,
)
from surgeplan_common.errors import RefusedError
from surgeplan_common.queues import UTILIZATION_TOLERANCE, utilization, wait_minutes
from surgeplan_common.stopping import Cancellation
from surgeplan_evaluation.backends import array_module, choose_backend
from surgeplan_evaluation.dispensing.loading import (
    ArrayLoader,
    CompiledLoader,
    FusedLoader,
    gpu_source,
)

HOST_BATCH_BYTES = 128e6


class Scorer:
    """Holds the problem where the backend computes, from one generation to the next."""

    def __init__(self, problem: DispensingProblem, backend: Backend) -> None:
        self.backend = choose_backend(backend)
        self._problem, self._xp = problem, array_module(self.backend)
        self._load: Callable[[Any], tuple[Any, Any]]
        room = HOST_BATCH_BYTES
        if self.backend == Backend.CUPY:
            launch = self._xp.RawKernel(gpu_source(), "load_sites")
            self._load = FusedLoader(problem, self._xp, launch)
            room = self._xp.cuda.Device().mem_info[0] / 2
        elif self.backend == Backend.NUMPY:
            self._load = ArrayLoader(problem, self._xp)
        else:
            self._load = CompiledLoader(problem)
        zones, stations = problem.visits.shape
        sites = problem.neighbours.site_count
        bytes_a_plan = 100 * zones + 4 * sites + 100 * min(problem.max_sites, sites) * stations
        self._batch = max(1, int(room / bytes_a_plan))

    def load(self, sites: Indices) -> tuple[Floats, Floats]:
        """Return each plan's total travel minutes, and its visits by slot and station."""
        travel, visits = self._in_batches(self._load, sites)
        return travel, visits

    def score(self, sites: Indices, servers: Counts) -> ScorePopulationResponse:
        travel, shortest, even, feasible = self._in_batches(self._score_batch, sites, servers)
        return ScorePopulationResponse(travel, shortest, even, feasible, self.backend)

    def _in_batches(self, step: Callable[..., tuple[Any, ...]], *plans: np.ndarray) -> list[Any]:
        xp = self._xp
        batches = [
            step(*(xp.asarray(array[start : start + self._batch]) for array in plans))
            for start in range(0, len(plans[0]), self._batch)
        ]
        to_host = np.asarray if xp is np else xp.asnumpy
        return [to_host(xp.concatenate(parts)) for parts in zip(*batches, strict=True)]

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
