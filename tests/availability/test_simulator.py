import math

import numpy as np
import pytest

from surgeplan_common.contracts.availability import CallSystem, SimulateFleetRequest
from surgeplan_common.contracts.common import Neighbours
from surgeplan_common.erlang import least_units, loss
from surgeplan_common.stopping import Cancellation
from surgeplan_simulation.availability.simulator import simulate_fleet
from tests.availability.cases import THREE_DISTANCES, THREE_LOADS, small_case
from tests.availability.chain import exact


def simulate(distance, load, units, cv=None, rates=(1.0,), minutes=60.0, calls=30_000):
    lists = Neighbours.from_dense(np.where(np.array(distance) <= 2, distance, np.inf))
    system = CallSystem(lists, np.array(load, float), minutes, cv, np.array(rates))
    request = SimulateFleetRequest(system, np.array(units), 20, calls, seed=1)
    return simulate_fleet(request, Cancellation())


def assert_near(samples, truth):
    error = samples.std(axis=0, ddof=1) / math.sqrt(len(samples))
    assert (abs(samples.mean(axis=0) - truth) <= 5 * error + 1e-5).all()
    assert samples.mean(axis=0) == pytest.approx(truth, rel=0.01, abs=0.004)


@pytest.mark.parametrize(
    ("load", "units", "waits"), [(143, 144, 0.9013), (950, 1000, 0.0683), (190, 200, 0.365264)]
)
def test_large_loads_do_not_overflow(load, units, waits):
    lost = loss(units, float(load))
    assert lost / (1 - load / units * (1 - lost)) == pytest.approx(waits, abs=5e-5)


@pytest.mark.parametrize("load", [0.0, 0.01, 1.0, 37.5, 900.0, 20_000.0])
@pytest.mark.parametrize("target", [0.3, 0.8, 0.999])
def test_the_head_start_agrees_with_the_whole_recursion(load, target):
    units, lost = 0, 1.0
    while lost > 1 - target + 1e-9:
        units += 1
        lost = load * lost / (units + load * lost)
    assert least_units(np.array([load]), target)[0] == units
    assert loss(units, load) == pytest.approx(lost, rel=1e-9)


def test_a_load_exactly_on_the_boundary_needs_no_extra_unit():
    assert least_units(np.array([3 * 20 / 60, 1.0001]), 0.8).tolist() == [2, 3]


@pytest.mark.parametrize(
    ("units", "published"), [((0, 3, 0), [0.8402] * 3), ((1, 1, 1), [0.7628, 0.882, 0.777])]
)
def test_the_three_nodes_by_chain_and_by_simulation(units, published):
    assert exact(THREE_DISTANCES, THREE_LOADS, units, 2)[0] == pytest.approx(published, abs=5e-4)
    assert_near(1 - simulate(THREE_DISTANCES, THREE_LOADS, units).risk, np.array(published))


@pytest.mark.parametrize("seed", range(8))
def test_simulation_matches_the_chain_with_ties_and_empty_stations(seed):
    distance, load = small_case(seed)
    load[seed % 5] = 0
    units = np.random.default_rng(seed).integers(0, 4, 5)
    availability, busy = exact(distance, load, units, 2)
    result = simulate(distance, load, units)
    assert_near(1 - result.risk, availability)
    assert_near(result.busy_units, busy)
    assert_near(result.answered_share * load.sum(), busy)
    assert (1 - availability <= result.proven_risk + 1e-9).all()


@pytest.mark.parametrize(("load", "units", "cv"), [(4, 6, 0.0), (4, 6, 1.5), (190, 200, None)])
def test_one_station_follows_erlang_under_any_service_times(load, units, cv):
    result = simulate([[0]], [load], [units], cv, calls=100_000)
    assert_near(result.risk, loss(units, float(load)))
    assert_near(result.busy_units, load * (1 - loss(units, float(load))))


def test_slow_changes_of_rate_mix_erlangs_by_their_calls():
    result = simulate([[0]], [2], [4], rates=(2.25, 0, 0.75), minutes=0.1, calls=100_000)
    assert_near(result.risk, 0.75 * loss(4, 4.5) + 0.25 * loss(4, 1.5))
    assert (result.proven_risk == 1).all()


def test_fast_changes_of_rate_average_out():
    result = simulate([[0]], [2], [4], rates=(2.25, 0, 0.75), minutes=60_000.0)
    assert_near(result.risk, loss(4, 2.0))
