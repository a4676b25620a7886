"""The p-median core that siting, dispensing and territories share, against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from surgeplan_common.contracts.common import Limits, Neighbours
from surgeplan_common.contracts.median import SOLVE_MEDIAN, SolveMedianRequest
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_milp.median.lagrangian import Relaxation
from surgeplan_milp.median.problem import Median, kept_starts
from surgeplan_milp.median.reduced import solve_reduced
from surgeplan_milp.median.solve import solve_median
from surgeplan_milp.median.tree import Tree

LIMITS = Limits(1, 600, 60)


def random_case(seed, *, sparse=True):
    random = np.random.default_rng(seed)
    zones, sites = random.integers(1, 30), random.integers(1, 12)
    cost, weight = random.uniform(0, 20, (zones, sites)), random.uniform(0, 9, zones)
    if seed % 2:
        cost, weight = cost.round(), weight.round()
    if sparse and seed % 3 == 0:
        cost[random.uniform(size=cost.shape) < 0.35] = np.inf
    required = random.uniform(size=sites) < 0.1
    count = int(required.sum() + random.integers(1, 5))
    return cost, SolveMedianRequest(Neighbours.from_dense(cost), weight, required, count, LIMITS)


def cost_of(cost, request, sites):
    nearest = cost[:, list(sites)].min(axis=1)
    return request.weight @ nearest if np.isfinite(nearest).all() else np.inf


def optimum(cost, request):
    plans = itertools.combinations(range(cost.shape[1]), min(request.max_sites, cost.shape[1]))
    required = set(np.flatnonzero(request.required))
    return min(cost_of(cost, request, plan) for plan in plans if required <= set(plan))


def answers(request):
    return list(solve_median(request, Cancellation()))


def test_the_optimum_is_found_and_proven_and_no_bound_on_the_way_passes_it():
    for seed in range(150):
        cost, request = random_case(seed)
        best, updates = optimum(cost, request), answers(request)
        last = updates[-1]
        assert last.progress.proven, seed
        assert all(update.progress.bound <= best * (1 + 1e-6) for update in updates), seed
        if best == np.inf:
            assert last.progress.objective is None, seed
        else:
            assert last.progress.objective == pytest.approx(best), seed
            assert cost_of(cost, request, last.sites) == pytest.approx(best), seed
            assert len(last.sites) <= request.max_sites
            assert set(np.flatnonzero(request.required)) <= set(last.sites)


def test_a_bound_from_short_lists_holds_for_the_sites_left_out():
    for seed in range(60):
        cost, request = random_case(seed, sparse=False)
        lists = request.neighbours
        kept = np.arange(len(lists.site)) % lists.site_count < 3
        starts, cut = kept_starts(lists.starts, kept), lists.lengths > 3
        short = Neighbours(starts, lists.site[kept], lists.cost[kept], cut, lists.site_count)
        best = optimum(cost, request)
        last = answers(replace(request, neighbours=short, limits=Limits(1, 600, 8)))[-1].progress
        assert last.bound <= best * (1 + 1e-6), seed
        assert not last.proven or last.objective == pytest.approx(best), seed


@pytest.mark.parametrize("finisher", ["tree", "solver"])
def test_each_proof_finds_the_optimum_from_a_poor_plan(finisher):
    for seed in range(40):
        cost, request = random_case(seed, sparse=False)
        median = Median.build(
            request.neighbours, request.weight, request.required, request.max_sites
        )
        relaxation = Relaxation.around(median, request.required)
        poor = relaxation.favourites(np.zeros(len(request.required)))
        value, best = median.value(poor), optimum(cost, request)
        if value == 0:
            continue
        relaxation.ascend(3000, value, value, 5, 0.01)
        if finisher == "tree":
            tree = Tree(median, relaxation)
            found, bound = tree.grow(1e12, value, median.cutoff(value)), tree.bound
        else:
            bound, found = solve_reduced(median, relaxation, median.cutoff(value), Budget(LIMITS))
        assert median.value(poor if found is None else found) == pytest.approx(best), seed
        assert median.rounded(bound) == pytest.approx(best, rel=1e-6), seed


def scattered(zones, count, limits):
    points = np.random.default_rng(3).uniform(0, 100, (zones, 2))
    lists = Neighbours.from_dense(np.abs(points[:, None] - points).sum(axis=2))
    return SolveMedianRequest(lists, np.ones(zones), np.zeros(zones, np.bool_), count, limits)


def test_counted_iterations_give_one_plan_on_any_number_of_cores(monkeypatch):
    request, seen = scattered(500, 40, Limits(5, 600, 3)), set()
    for threads in "124":
        monkeypatch.setenv("SURGEPLAN_THREADS", threads)
        last = answers(request)[-1]
        seen.add((last.progress, last.sites.tobytes()))
    assert len(seen) == 1


def test_a_start_is_never_worsened_and_a_wide_enough_gap_ends_the_search(services):
    request = scattered(200, 15, LIMITS)
    best = answers(request)[-1]
    (only,) = services.stream(
        SOLVE_MEDIAN, replace(request, start=best.sites, enough_gap=10), timeout_seconds=600
    )
    assert only.progress.objective == pytest.approx(best.progress.objective)
