import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surgeplan_common.contracts.travel import (
    FindNearestRequest,
    Links,
    Measure,
    Metric,
    Points,
    SpeedLaw,
    Travel,
)
from surgeplan_common.stopping import Cancellation
from surgeplan_geodata.nearest import find_nearest

DEGREE_KM = 6371.0088 * math.pi / 180


def points(positions, nodes=None):
    nodes = np.arange(len(positions)) if nodes is None else nodes
    return Points(np.array(positions, float).reshape(-1, 2), np.array(nodes, np.int32))


def nearest(travel, origins, targets, measure=Measure.DISTANCE, **options):
    request = FindNearestRequest(travel, origins, targets, measure, **options)
    return find_nearest(request, Cancellation()).neighbours


@pytest.mark.parametrize(
    ("metric", "geographic", "start", "end", "km"),
    [
        (Metric.EUCLIDEAN, False, (0, 0), (3, -4), 5),
        (Metric.RECTILINEAR, False, (0, 0), (3, -4), 7),
        (Metric.GREAT_CIRCLE, True, (0, 60), (180, 60), 60 * DEGREE_KM),
        (Metric.RECTILINEAR, True, (10, 59), (12, 61), 3 * DEGREE_KM),
        (Metric.RECTILINEAR, True, (179.5, 0), (-179.5, 0), DEGREE_KM),
    ],
)
def test_metrics(metric, geographic, start, end, km):
    lists = nearest(Travel(metric, geographic, 1000), points([start]), points([end]))
    assert lists.cost == pytest.approx([km])


@pytest.mark.parametrize("unit_metres", [1609.344, 1000, 1])
def test_eight_miles_take_sixteen_minutes_under_the_cube_root_law_in_any_unit(unit_metres):
    mile = 1609.344 / unit_metres
    travel = Travel(Metric.EUCLIDEAN, False, unit_metres, 15 * mile, SpeedLaw.CUBE_ROOT)
    lists = nearest(travel, points([(0, 0)]), points([(8 * mile, 0)]), Measure.MINUTES)
    assert lists.cost == pytest.approx([16])


@given(st.integers(0, 999), st.integers(1, 14), st.none() | st.integers(1, 6))
def test_lists_are_the_head_of_the_sorted_row(seed, count, radius):
    origins, targets = np.random.default_rng(seed).integers(0, 5, (2, 12, 2))
    travel = Travel(Metric.RECTILINEAR, False, 1000)
    lists = nearest(travel, points(origins), points(targets), count=count, max_cost=radius)
    for zone, origin in enumerate(origins):
        row = sorted((abs(origin - target).sum(), site) for site, target in enumerate(targets))
        row = [pair for pair in row if pair[0] <= (radius or math.inf)]
        listed = slice(*lists.starts[zone : zone + 2])
        assert list(zip(lists.cost[listed], lists.site[listed], strict=True)) == row[:count]
        assert lists.truncated[zone] == (len(row) > count)


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        (Metric.NETWORK, [[0, 2, math.inf], [2, 0, math.inf]]),
        (Metric.MATRIX, [[math.inf, 5, math.inf], [math.inf] * 3]),
    ],
)
def test_links_and_pairs_that_are_out_of_reach(metric, expected):
    tail, head = np.array([[0, 1, 0], [1, 2, 2]], np.int32)
    travel = Travel(
        metric, False, 1000, links=Links(tail, head, np.array([0.0, 2, 5]), Measure.DISTANCE, 4)
    )
    lists = nearest(travel, points(np.zeros((2, 2)), [0, 2]), points(np.zeros((3, 2)), [0, 2, 3]))
    assert lists.dense().tolist() == expected
