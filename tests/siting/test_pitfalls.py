"""Small inputs on which planning tools have failed their users."""

import tracemalloc

import numpy as np
import pytest

from surgeplan_common.contracts.common import Limits, Neighbours
from surgeplan_common.contracts.siting import SOLVE_SITING, SitingObjective, SolveSitingRequest
from tests.siting.scenarios import scenario
from tests.support.planner import faults_of

TRAVEL = {"objective": "min_total_travel", "site_count": 2}
OBJECTIVES = [objective.value for objective in SitingObjective]


def opened(plan):
    return sorted(site.id for site in plan.sites)


def test_a_zone_out_of_reach_is_named_with_the_radius_that_would_work(planner):
    case = scenario(
        [[4, 12], [12, 5], [15, 14]], [1, 1, 1], {"objective": "min_sites", "radius": 10}
    )
    plan = planner.solve(case)
    (reason,) = plan.reasons
    assert (plan.status, reason.code, reason.zones) == ("infeasible", "zone_out_of_reach", ["C"])
    assert "14" in reason.message and reason.fixes[0].changes == {"siting.radius": 14}
    case["siting"]["radius"] = 14
    assert planner.solve(case).objective == 1


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_required_site_opens_although_it_is_the_worst(planner, objective):
    siting = {"objective": objective, "site_count": 2, "radius": 10}
    status = ["required", "candidate", "candidate"]
    plan = planner.solve(scenario([[90, 1, 20], [90, 2, 20]], [1, 1], siting, status=status))
    assert opened(plan) == ["0", "1"]


def test_too_many_required_sites_and_an_unknown_id_are_named(planner):
    case = scenario([[1, 2, 3]], [1], TRAVEL, status=["required"] * 3)
    (reason,) = planner.solve(case).reasons
    assert (reason.code, reason.sites) == ("too_many_required_sites", ["0", "1", "2"])
    case["search"]["start_from"] = {"sites": [{"id": "0"}, {"id": "depot"}]}
    assert any("depot" in fault.message for fault in faults_of(case))


def test_no_rule_is_lost_when_options_combine(planner):
    siting = {"objective": "min_sites", "radius": 10}
    plan = planner.solve(scenario([[5, 30], [30, 5]], [50, 50], siting, capacity=[100, 100]))
    assert (plan.status, plan.objective) == ("optimal", 2)


def test_lists_that_are_too_short_are_widened(planner, monkeypatch):
    monkeypatch.setattr("surgeplan.models.siting.search._first_count", lambda *_: 1)
    plan = planner.solve(scenario(10 - 9 * np.eye(4), [1] * 4, TRAVEL))
    assert (plan.status, plan.objective, len(plan.assignments)) == ("optimal", 22, 4)


def test_a_lack_of_capacity_is_measured_and_a_zone_too_large_is_named(planner):
    plan = planner.solve(scenario([[1, 2], [2, 1]], [70, 30], TRAVEL, capacity=[40, 40]))
    total, single = plan.reasons
    assert (plan.status, total.code) == ("infeasible", "not_enough_capacity")
    assert "short by 20" in total.message
    assert single.zones == ["A"]


def test_coverage_counts_people_not_points(planner):
    siting = {"objective": "max_coverage", "site_count": 1, "radius": 5}
    plan = planner.solve(scenario([[1, 9], [9, 1], [9, 1], [9, 1]], [1000, 10, 10, 10], siting))
    assert opened(plan) == ["0"]
    assert plan.siting.covered_share == pytest.approx(0.971, abs=5e-4)
    assert [link.zone for link in plan.assignments] == ["A"]


def test_each_zone_has_one_site_and_loads_add_up(planner):
    demand = [1 / 3, 1 / 3, 1 / 3, 0.9999999, 1e-7]
    trips = [[1, 2], [1, 3], [1, 4], [1, 1.5], [1, 9]]
    plan = planner.solve(scenario(trips, demand, TRAVEL, capacity=[1, 1]))
    assert sorted(link.zone for link in plan.assignments) == list("ABCDE")
    assert [site.load for site in plan.sites] == pytest.approx([1, 1], abs=1e-6)


def crowded(objective, search):
    random = np.random.default_rng(4)
    zones = [
        {"id": f"z{n}", "x": x, "y": y, "demand": demand, "capacity": 1500}
        for n, (x, y, demand) in enumerate(random.uniform(1, 100, (300, 3)).round().tolist())
    ]
    return {
        "distance_unit": "km",
        "zones": zones,
        "travel": {"metric": "euclidean"},
        "siting": {"objective": objective, "site_count": 11, "radius": 30},
        "search": search,
    }


@pytest.mark.parametrize("objective", OBJECTIVES[:2])
def test_a_short_limit_claims_nothing_that_is_not_proven(planner, objective):
    plan = planner.solve(crowded(objective, {"time_limit_seconds": 0.1}))
    assert plan.status in ("feasible", "no_plan_found")
    if plan.works:
        assert len(plan.assignments) == 300 and max(site.load for site in plan.sites) <= 1500


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_counted_iterations_give_one_plan_on_any_number_of_cores(planner, objective, monkeypatch):
    case, plans = crowded(objective, {"time_limit_seconds": 600, "max_iterations": 3}), []
    case["siting"] |= {"site_count": 14}
    for threads in "13":
        monkeypatch.setenv("SURGEPLAN_THREADS", threads)
        plans.append(planner.solve(case).model_dump(exclude={"run": {"seconds"}}))
    assert plans[0]["objective"] and plans[0] == plans[1]


def test_equal_distances_give_the_same_plan_every_time(planner):
    case = scenario(np.ones((6, 5)), [1] * 6, TRAVEL, capacity=[3] * 5)
    plans = {str(planner.solve(case).assignments) for _ in range(20)}
    assert len(plans) == 1


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("capacity", [None, [4, 4, 0]])
def test_empty_zones_twin_sites_and_more_sites_than_exist(planner, objective, capacity):
    siting = {"objective": objective, "site_count": 9, "radius": 50}
    trips = [[0, 0, 7], [2, 2, 1], [40, 40, 40], [99, 99, 99]]
    plan = planner.solve(scenario(trips, [4, 3, 0, 0], siting, capacity=capacity))
    assert plan.status == "optimal" and plan.siting.covered_share == 1
    if objective == "min_worst_travel":
        assert plan.objective == (2 if capacity else 1)


def test_memory_follows_the_pairs_and_large_messages_pass(services):
    def solve(zones, sites):
        site = (np.arange(zones)[:, None] * sites // zones + np.arange(10)) % sites
        lists = Neighbours(
            np.arange(zones + 1) * 10,
            site.ravel().astype(np.int32),
            np.tile(np.arange(1.0, 11), zones),
            np.zeros(zones, np.bool_),
            sites,
        )
        request = SolveSitingRequest(
            SitingObjective.MIN_TOTAL_TRAVEL,
            lists,
            np.ones(zones),
            np.ones(zones),
            np.full(sites, np.inf),
            np.zeros(sites, np.bool_),
            sites // 4,
            Limits(1, 600, 1),
        )
        return lists, list(services.stream(SOLVE_SITING, request, timeout_seconds=600))[-1]

    solve(500, 20)  # Compiling is not what is measured.
    tracemalloc.start()
    try:
        lists, answer = solve(50_000, 2_000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert lists.site.nbytes + lists.cost.nbytes > 4 * 2**20
    assert (answer.zone_site >= 0).all() and len(answer.sites) <= 500
    assert peak < 50_000 * 2_000  # Under one byte for each cell of the full matrix.
