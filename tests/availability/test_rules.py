"""The covering models against brute force."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import poisson

from surgeplan_common.contracts.availability import CoverRule, CoverZonesRequest
from surgeplan_common.contracts.common import Limits, Neighbours
from surgeplan_common.stopping import Cancellation
from surgeplan_milp.availability.solve import cover_zones
from tests.availability.cases import small_case
from tests.availability.chain import exact

TARGET = 0.85


def cover(rule, distance, load, least, most):
    lists = Neighbours.from_dense(np.where(distance <= 2, distance, np.inf))
    request = CoverZonesRequest(
        rule, lists, load, (distance <= 2) @ load, least, most, TARGET, 0.75, Limits(1, 600, 100)
    )
    return list(cover_zones(request, Cancellation()))


def fewest(passes):
    return next(k for k in itertools.count(1) if passes(k))


def erlang_units(loads):
    def lost(load, k):
        return poisson.pmf(k, load) / poisson.cdf(k, load)

    return np.array([fewest(lambda k, a=load: lost(a, k) <= 1 - TARGET) for load in loads])


def allowed(rule, plans, reach, load):
    region = reach @ load
    if rule == CoverRule.BKK1:
        return ((plans >= erlang_units(region)) @ reach).all(axis=1)
    if rule == CoverRule.BALL_LIN:
        swamped = poisson.logsf(plans - 1, math.log(4) * region) @ reach
        return (swamped <= math.log(1 - TARGET)).all(axis=1)
    need = erlang_units(region)
    if rule == CoverRule.REVELLE_HOGAN:
        need = [fewest(lambda k, a=a: (a / k) ** k <= 1 - TARGET) for a in region]
    return (plans @ reach >= need).all(axis=1)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("rule", ["revelle_hogan", "ball_lin", "marianov_revelle", "bkk1"])
def test_each_model_finds_its_optimum_within_the_limits(rule, seed):
    (distance, load), random = small_case(seed), np.random.default_rng(seed)
    least, most = random.integers(0, 2, 5) * (seed % 2), random.integers(2, 6, 5)
    plans = np.array(list(itertools.product(*map(range, least, most + 1))))
    good = plans[allowed(rule, plans, distance <= 2, load)]
    answers = cover(CoverRule(rule), distance, load, least, most)
    assert answers[-1].progress.proven
    assert answers[-1].unmet.any() == (not len(good))
    if len(good):
        assert all(answer.units.tolist() in good.tolist() for answer in answers)
        assert answers[-1].units.sum() == answers[-1].progress.bound == good.sum(axis=1).min()


@pytest.mark.parametrize("seed", range(6))
def test_bkk1_and_bkk2_are_safe_and_the_bound_is_valid(seed):
    distance, load = small_case(seed)
    limits = np.zeros(5, np.int64), np.full(5, 20)
    for rule in (CoverRule.BKK1, CoverRule.BKK2):
        units = cover(rule, distance, load, *limits)[-1].units
        assert exact(distance, load, units, 2)[0].min() >= TARGET
    bound = int(cover(CoverRule.STEADY_BOUND, distance, load, *limits)[-1].progress.bound)
    assert bound >= max(erlang_units([load.sum()]))
    assert bound >= cover(CoverRule.WORKLOAD_BOUND, distance, load, *limits)[-1].progress.bound
    for sites in itertools.combinations_with_replacement(range(5), bound - 1):
        assert exact(distance, load, np.bincount(sites, minlength=5), 2)[0].min() < TARGET
