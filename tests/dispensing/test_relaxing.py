import itertools
import math

import pytest

from surgeplan.schema.parsing import with_changes
from tests.support.dispensing import brute_force, random_scenario, town


def short_of_staff(seed, *relax):
    scenario = random_scenario(seed, total_servers=5, window_hours=6, relax=list(relax))
    for station in scenario["dispensing"]["stations"]:
        station.update(min_servers=1, max_servers=5)
    return scenario


def test_too_few_servers_is_infeasible_with_the_number_needed(planner):
    scenario = town(total_servers=10)
    vehicles = sum(zone["demand"] for zone in scenario["zones"])
    needed = sum(math.ceil(vehicles * work / (180 * 0.95)) for work in (0.4 * 3, 0.6 * 1))
    plan = planner.solve(scenario)
    assert (plan.status, plan.objective, plan.sites) == ("infeasible", None, [])
    (reason,) = plan.reasons
    assert reason.code == "not_enough_servers"
    assert f"At least {needed} servers" in reason.message
    for fix in reason.fixes:
        assert planner.solve(with_changes(scenario, fix.changes)).works


def test_a_zone_larger_than_any_site_is_named(planner):
    scenario = town(total_servers=200)
    scenario["zones"][3]["demand"] = 1500
    (reason,) = planner.solve(scenario).reasons
    assert (reason.code, reason.zones) == ("not_enough_capacity", ["z3"])


def test_a_zone_past_the_travel_cap_is_named_with_the_cap_that_would_do(planner):
    scenario = town(max_travel_minutes=12)
    scenario["zones"].append({"id": "far", "x": 40, "y": 0, "demand": 1})
    scenario["sites"].append({"id": "outpost", "x": 30, "y": 0})
    (reason,) = planner.solve(scenario).reasons
    assert (reason.code, reason.zones) == ("zone_out_of_reach", ["far"])
    assert reason.fixes[0].changes == {"dispensing.max_travel_minutes": 20}


def test_a_travel_cap_binds(planner):
    longest = max(link.travel_minutes for link in planner.solve(town()).assignments)
    plan = planner.solve(town(max_travel_minutes=0.95 * longest))
    assert max(link.travel_minutes for link in plan.assignments) <= 0.95 * longest


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_the_least_extra_servers(planner, seed):
    scenario = short_of_staff(seed, "total_servers")
    least = next(n for n in itertools.count(5) if brute_force(scenario, total_servers=n) < math.inf)
    plan = planner.solve(scenario)
    assert plan.relaxed == {"total_servers": least}
    assert plan.objective == pytest.approx(brute_force(scenario, total_servers=least))


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_the_least_longer_window(planner, seed):
    scenario = short_of_staff(seed, "window_hours")
    plan = planner.solve(scenario)
    hours = plan.relaxed["window_hours"]
    assert brute_force(scenario, window_hours=hours - 0.01) == math.inf
    assert plan.objective == pytest.approx(brute_force(scenario, window_hours=hours))
    assert max(site.finish_hours for site in plan.sites) == pytest.approx(hours, abs=0.01)
    assert planner.evaluate(scenario, plan).works


def test_nothing_gives_way_when_a_plan_fits(planner):
    plan = planner.solve(town(relax=["total_servers", "window_hours", "assignment"]))
    assert (plan.works, plan.relaxed) == (True, {})


@pytest.mark.parametrize("method", ["auto", "genetic", "sequential"])
def test_the_assignment_gives_way(planner, method):
    scenario = {
        "distance_unit": "km",
        "zones": [{"id": f"z{i}", "x": i, "y": 0, "demand": 50} for i in range(2)],
        "sites": [{"id": "near", "x": 0, "y": 0}, {"id": "far", "x": 9, "y": 0}],
        "travel": {"metric": "euclidean", "speed": 60},
        "dispensing": {
            "max_sites": 2,
            "window_hours": 1,
            "stations": [{"name": "lane", "service_minutes": 1, "max_servers": 1}],
        },
        "search": {"method": method, "max_iterations": 5, "time_limit_seconds": 600},
    }
    stuck = planner.solve(scenario)
    assert stuck.status == ("infeasible" if method == "auto" else "no_plan_found")
    scenario["dispensing"]["relax"] = ["assignment"]
    plan = planner.solve(scenario)
    assert plan.relaxed == {"assignment": "any"}
    assert [link.site for link in plan.assignments] == ["near", "far"]


@pytest.mark.parametrize("method", ["auto", "genetic", "sequential"])
@pytest.mark.parametrize("key", ["total_servers", "window_hours"])
def test_each_method_relaxes_each_limit(planner, method, key):
    scenario = town(total_servers=13, relax=[key])
    scenario["search"] |= {"method": method, "max_iterations": 30 if method == "genetic" else 6}
    plan = planner.solve(scenario)
    assert list(plan.relaxed) == [key]
    assert plan.relaxed[key] > scenario["dispensing"][key]
    assert planner.evaluate(scenario, plan).objective == pytest.approx(plan.objective)


def test_limits_give_way_together(planner):
    plan = planner.solve(town(total_servers=9, relax=["total_servers", "window_hours"]))
    points = [[figure.value for figure in point.figures[:2]] for point in plan.alternatives]
    (fewest, longest), (most, shortest) = points[0], points[-1]
    assert (fewest, shortest) == (9, 3)
    assert fewest < plan.relaxed["total_servers"] < most
    assert shortest < plan.relaxed["window_hours"] < longest


def test_a_window_far_too_short_is_relaxed_without_stalling(planner):
    scenario = random_scenario(93, zones=25, max_sites=5, window_hours=0.01, relax=["window_hours"])
    for zone in scenario["zones"][:3]:
        zone["demand"] = 1e5
    assert planner.solve(scenario).relaxed["window_hours"] > 500
