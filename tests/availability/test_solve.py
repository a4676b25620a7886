import itertools
import json

import numpy as np
import pytest

from surgeplan.faults import InputError
from tests.availability.cases import (
    THREE_DISTANCES,
    THREE_LOADS,
    codes,
    deployed,
    scenario,
    small_case,
    three_nodes,
    units_of,
)
from tests.availability.chain import exact
from tests.support.planner import faults_of


def best_availability(distance, load, size):
    plans = itertools.combinations_with_replacement(range(len(load)), size)
    return max(
        exact(distance, load, np.bincount(p, minlength=len(load)), 2)[0].min() for p in plans
    )


@pytest.mark.parametrize("method", ["verified", "bkk1", "bkk2"])
def test_three_units_in_the_middle(planner, method):
    plan = planner.solve(three_nodes(method=method))
    assert (plan.status, plan.bound, units_of(plan, 3)) == ("optimal", 3, [0, 3, 0])
    assert plan.availability.worst_availability.mean == pytest.approx(0.8402, abs=0.002)
    assert [(link.site, link.distance) for link in plan.assignments] == [
        ("s1", 1.9),
        ("s1", 0),
        ("s1", 2),
    ]
    assert plan.warnings == []


def test_a_published_model_that_misses_the_target_is_warned_of(planner):
    plan = planner.solve(three_nodes(method="marianov_revelle", max_units_per_site=1))
    assert (plan.status, units_of(plan, 3)) == ("optimal", [1, 1, 1])
    assert [(w.code, w.zones) for w in plan.warnings] == [("zones_below_target", ["z0", "z2"])]


@pytest.mark.parametrize("seed", range(3))
def test_verified_finds_the_true_optimum(planner, seed):
    distance, load = small_case(seed)
    plan = planner.solve(scenario(distance, load, target=0.85))
    assert plan.availability.confirmed
    assert exact(distance, load, units_of(plan, 5), 2)[0].min() >= 0.85
    assert best_availability(distance, load, int(plan.objective) - 1) < 0.853
    assert plan.bound <= plan.objective <= plan.availability.bkk1_units


@pytest.mark.parametrize("seed", range(2))
def test_a_fixed_fleet_is_placed_for_the_best_worst_zone(planner, seed):
    distance, load = small_case(seed)
    case = scenario(distance, load, target=None, fleet_size=5, iterations=60)
    plan, best = planner.solve(case), best_availability(distance, load, 5)
    assert sum(units_of(plan, 5)) == 5
    assert exact(distance, load, units_of(plan, 5), 2)[0].min() > best - 0.003
    assert plan.objective == pytest.approx(best, abs=0.005)
    assert plan.bound is None or plan.bound >= best - 1e-9
    assert planner.evaluate(case, plan).objective == pytest.approx(plan.objective)


def test_virginia_beach_needs_19_where_bkk1_needs_25(planner, shared):
    case = json.loads((shared / "cases/availability-virginia-beach-verified.json").read_text())
    case["search"] |= {"max_iterations": 100, "time_limit_seconds": 600}
    plan = planner.solve(case, shared / "cases")
    assert plan.objective <= 19
    assert (plan.availability.bkk1_units, plan.availability.zones_short) == (25, 0)


def test_the_plan_does_not_depend_on_the_cores(planner, monkeypatch):
    plans = []
    for threads in "13":
        monkeypatch.setenv("SURGEPLAN_THREADS", threads)
        plans.append(planner.solve(scenario(*small_case(1, 12), iterations=30)))
    assert (plans[0].sites, plans[0].zones) == (plans[1].sites, plans[1].zones)


@pytest.mark.parametrize("method", ["verified", "bkk2", "ball_lin"])
def test_fixed_required_excluded_and_limited_sites_are_honoured(planner, method):
    sites = [
        {"fixed_units": 4},
        {"status": "excluded"},
        {"max_units": 2},
        {"status": "required"},
        {},
    ]
    plan = planner.solve(scenario(*small_case(2), sites, method=method, iterations=30))
    units = units_of(plan, 5)
    assert (units[0] >= 4, units[1], units[2] <= 2, units[3] >= 1) == (True, 0, True, True)


def test_verified_spreads_units_where_bkk1_has_no_room(planner):
    sites = [{"max_units": 2}, {"max_units": 2}, {"max_units": 1}]
    refused = planner.solve(three_nodes(sites, method="bkk1"))
    assert (refused.status, refused.reasons[0].zones) == ("infeasible", ["z2"])
    plan = planner.solve(three_nodes(sites))
    assert plan.availability.bkk1_units is None
    assert plan.availability.worst_availability.low > 0.8


def test_limits_that_are_too_tight_are_named(planner):
    plan = planner.solve(three_nodes(max_units_per_site=1, target=0.95))
    assert (plan.status, codes(plan.reasons)) == ("infeasible", ["not_enough_capacity"])
    plan = planner.solve(three_nodes(max_units_per_site=1))  # Counting cannot prove this one.
    assert (plan.status, plan.reasons[0].zones) == ("no_plan_found", ["z0", "z2"])


def test_peak_hours_take_more_units_than_bkk1_gives(planner):
    simulation = {"hourly_rates": [5] * 8 + [1] * 16, "service_distribution": "lognormal"}
    assert (
        planner.solve(three_nodes(method="bkk1", simulation=simulation)).availability.zones_short
        == 3
    )
    plan = planner.solve(three_nodes(simulation=simulation, iterations=40))
    assert (plan.status, plan.objective, plan.availability.zones_short) == ("feasible", 4, 0)


def test_a_very_fine_target_is_truly_met(planner):
    plan = planner.solve(
        three_nodes([{}, {"status": "excluded"}, {}], target=0.999999, iterations=2)
    )
    assert exact(THREE_DISTANCES, THREE_LOADS, units_of(plan, 3), 2)[0].min() >= 0.999999


def test_an_earlier_plan_is_a_start(planner):
    case = three_nodes([{}, {"status": "excluded"}, {}], fleet_size=4, iterations=1)
    case["search"] |= {"start_from": deployed(3, 0, 1)}
    assert units_of(planner.solve(case), 3) == [3, 0, 1]


@pytest.mark.parametrize("method", ["verified", "ball_lin"])
def test_a_large_load(planner, method):
    plan = planner.solve(scenario([[0]], [950], method=method, iterations=5))
    assert 760 < plan.objective < 1400


def test_a_zone_out_of_reach_is_named_with_the_radius_that_would_reach_it(planner):
    plan = planner.solve(scenario([[4, 12], [12, 5], [15, 14]], [1, 1, 0], radius=10))
    (reason,) = plan.reasons
    assert (plan.status, reason.code, reason.zones) == ("infeasible", "zone_out_of_reach", ["z2"])
    assert reason.fixes[0].changes == {"availability.radius": 14}


def test_a_fleet_too_small_to_reach_every_zone(planner):
    plan = planner.solve(three_nodes(radius=1, fleet_size=2))
    assert plan.status == "infeasible"
    assert plan.reasons[0].fixes[0].changes == {"availability.fleet_size": 3}


def test_a_radius_in_minutes(planner):
    case = three_nodes(radius=None, radius_minutes=4)
    assert codes(faults_of(case)) == ["speed_needed"]
    case["travel"]["speed"] = 30
    assert planner.solve(case).assignments[2].travel_minutes == pytest.approx(4)


def test_a_present_deployment_is_scored_and_simulated(planner):
    plan = planner.evaluate(three_nodes(), deployed(1, 1, 1))
    assert (plan.status, codes(plan.reasons)) == ("infeasible", ["target_missed"])
    assert (plan.objective, plan.warnings[0].zones, plan.availability.confirmed) == (
        3,
        ["z0", "z2"],
        False,
    )
    result = planner.simulate(three_nodes(), deployed(1, 1, 1), replications=20)
    found = [zone.availability.mean for zone in result.zones]
    assert found == pytest.approx([0.7628, 0.882, 0.777], abs=0.003)
    assert result.answered_per_hour.mean == pytest.approx(
        result.availability.mean * 5 / 3, abs=0.005
    )
    assert result.sites[1].workload.low < result.sites[1].workload.high


def test_broken_rules_are_listed(planner):
    sites = [{"max_units": 1}, {"fixed_units": 1}, {"status": "required"}]
    plan = planner.evaluate(three_nodes(sites, fleet_size=2), deployed(3, 0, 0))
    assert set(codes(plan.reasons)) == {
        "required_site_closed",
        "too_many_units",
        "fixed_units_moved",
        "not_enough_units",
        "zone_out_of_reach",
    }


def test_units_left_out_are_filled_in(planner):
    plan = planner.evaluate(three_nodes(), {"sites": [{"id": "s0", "units": 3}, {"id": "s2"}]})
    assert (plan.status, units_of(plan, 3)) == ("feasible", [3, 0, 2])
    plan = planner.evaluate(three_nodes(), {"sites": [{"id": "s0"}]})
    assert (plan.objective, plan.reasons[0].zones) == (2, ["z2"])


def test_a_negative_number_of_units_is_refused(planner):
    with pytest.raises(InputError, match=r"sites\[0\].units"):
        planner.evaluate(three_nodes(), deployed(-1, 3))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (three_nodes(target=1), "nothing is certain"),
        (three_nodes(target=95), "Write 0.95"),
        (three_nodes(target=None), "Give a target"),
        (three_nodes(radius_minutes=8), "exactly one"),
        (three_nodes(method="bkk1", fleet_size=3), "cannot place a fixed fleet"),
        (three_nodes(simulation={"hourly_rates": [0, 0]}), "all zero"),
        (three_nodes(simulation={"service_cv": 0.3}), "lognormal"),
        (three_nodes([{"fixed_units": 3, "max_units": 2}, {}, {}]), "may hold only 2"),
        (three_nodes([{"max_units": 1.5}, {}, {}]), "whole number"),
        (scenario([[0]], [0]), "No zone has any calls"),
        (scenario([[0]], [1e9]), "not people"),
    ],
)
def test_bad_input_is_explained(case, words):
    (fault,) = faults_of(case)
    assert words in fault.message
