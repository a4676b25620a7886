"""The event rules, on vehicles whose times are given."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surgeplan_common.randomness import stream
from surgeplan_simulation.dispensing.draws import draw_arrivals, draw_service
from surgeplan_simulation.dispensing.lanes import NEVER_BALK, run_lanes
from surgeplan_simulation.dispensing.tally import Records, tally


def starts(arrive, service, servers, shift=60.0, shortest=True, balk_at=NEVER_BALK):
    arrive = np.array(arrive, float)
    service = np.full(len(arrive), service, float)
    edges = shift * np.arange(len(servers) + 1.0)
    return run_lanes(arrive, service, edges, np.array(servers), shortest, balk_at, stream(1))


def tally_of(arrive, start, service, window):
    records = Records(len(arrive), start - arrive, start + service, np.empty(0), arrive, start)
    return tally(records, window)


def test_the_vehicle_in_service_at_the_end_is_counted_inside():
    arrive = 60 * np.arange(0.5, 24)
    found = tally_of(arrive, starts(arrive, 60, [1], shift=1440), 60, 1440.0)
    assert (found.arrived, found.served, found.left) == (24, 23, 0)
    assert (found.finish, found.total_wait, found.longest_queue) == (24.5 * 60, 0, 0)


@pytest.mark.parametrize("shortest", [True, False])
def test_service_is_finished_after_a_shift_and_a_closed_station_holds_its_vehicles(shortest):
    assert starts([58, 70], 5, [2, 0, 2], shortest=shortest).tolist() == [58, 120]


def test_waiting_vehicles_move_to_lanes_that_open_and_leave_lanes_that_close():
    assert starts([0, 1, 2], 100, [1, 3]).tolist() == [0, 60, 60]
    assert starts([0, 0, 1, 2], 100, [2, 1]).tolist() == [0, 0, 100, 200]


def test_the_last_staffed_shift_works_on_after_the_window():
    assert starts([70, 71, 72], 5, [2, 0]).tolist() == [120, 120, 125]


def test_a_vehicle_balks_only_as_it_arrives():
    assert starts([0, 1, 2, 10], 10, [1], balk_at=2).tolist() == [0, 10, math.inf, 20]
    assert starts([0, 0, 1, 2], 100, [2, 1], balk_at=2).tolist() == [0, 0, 100, 200]
    assert starts([1, 2, 3], 5, [0, 1], balk_at=2).tolist() == [60, 65, math.inf]


def test_no_vehicles():
    found = tally_of(np.empty(0), starts([], 5, [2, 0, 1]), 5, 180.0)
    assert found.waits()[0] == 0
    assert not found.waits()[1].any()


@given(st.integers(0, 1000), st.integers(1, 13))
def test_every_vehicle_joins_a_shortest_lane(seed, lane_count):
    random = np.random.default_rng(seed)
    arrive = np.cumsum(random.exponential(1 / lane_count, 300))
    service = random.uniform(0.2, 2, 300)
    lanes = [[] for _ in range(lane_count)]
    for now, start, minutes in zip(
        arrive, starts(arrive, service, [lane_count]), service, strict=True
    ):
        lanes = [[leave for leave in lane if leave > now] for lane in lanes]
        least = min(map(len, lanes))
        (joined, *_) = (lane for lane in lanes if len(lane) == least and max([now, *lane]) == start)
        joined.append(start + minutes)


@given(st.integers(0, 1000), st.lists(st.integers(0, 5), min_size=1, max_size=6), st.booleans())
def test_no_service_starts_without_a_server(seed, servers, shortest):
    servers = [*servers, 2]
    random = np.random.default_rng(seed)
    arrive = np.sort(random.uniform(0, 60 * len(servers), 150))
    service = random.uniform(1, 12, 150)
    start = starts(arrive, service, servers, shortest=shortest)
    assert (np.isfinite(start) & (start >= arrive)).all()
    for now in start:
        shift = min(int(now // 60), len(servers) - 1)
        busy = (start <= now) & (now < start + service)
        assert (busy & (start >= 60 * shift)).sum() <= servers[shift]
        assert busy.sum() <= max(servers)


@given(st.integers(0, 1000))
def test_queues_and_percentiles_match_a_direct_count(seed):
    random = np.random.default_rng(seed)
    arrive, service = np.sort(random.uniform(0, 150, 200)), random.exponential(2, 200)
    start = starts(arrive, service, [3], shift=150)
    found = tally_of(arrive, start, service, 150.0)
    assert found.longest_queue == max(((arrive <= now) & (start > now)).sum() for now in arrive)
    by_hour = [
        (np.clip(start, low, high) - np.clip(arrive, low, high)).sum() / (high - low)
        for low, high in ((0, 60), (60, 120), (120, 150))
    ]
    assert found.queue_by_hour == pytest.approx(by_hour, abs=1e-6)
    exact = np.quantile(start - arrive, [0.5, 0.9, 0.95, 0.99], method="inverted_cdf")
    assert found.waits()[1] == pytest.approx(exact, rel=0.004, abs=3e-4)


@pytest.mark.parametrize("cv", [0, 0.27, 1, 2])
def test_service_times_have_the_stated_mean_and_cv(cv):
    minutes = draw_service(400_000, 3.0, float(cv), stream(1))
    assert minutes.min() >= 0
    assert (minutes.mean(), minutes.std()) == pytest.approx((3, 3 * cv), rel=0.015)


def test_arrivals_follow_the_profile():
    edges = np.array([0, 60, 120, 150.0])
    minutes = draw_arrivals(1e5, edges, np.array([0, 0.25, 0.25, 1]), stream(1))
    assert (np.diff(minutes) >= 0).all()
    assert np.histogram(minutes, edges)[0] == pytest.approx([25_000, 0, 75_000], rel=0.02)
