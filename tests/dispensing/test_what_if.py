import itertools
import json

import numpy as np
import pytest

from surgeplan.faults import InputError
from tests.support.dispensing import least_waiting, minutes_matrix, random_scenario, town
from tests.support.planner import faults_of
from tests.support.processes import surgeplan


def opening(*ids):
    return {"sites": [{"id": site} for site in ids]}


def test_evaluate_fills_in_assignments_and_staffing(planner):
    scenario = random_scenario(1, total_servers=14, window_hours=16)
    trips = minutes_matrix(scenario)[:, [0, 2, 3]]
    demand = np.array([zone["demand"] for zone in scenario["zones"]])
    waiting = least_waiting(scenario["dispensing"], np.bincount(trips.argmin(axis=1), demand, 3))
    plan = planner.evaluate(scenario, opening("s3", "s0", "s2"))
    assert plan.objective == pytest.approx((demand @ trips.min(axis=1) + waiting) / demand.sum())
    assert (plan.status, plan.bound) == ("feasible", None)


def test_evaluate_keeps_what_is_given_and_lists_every_broken_rule(planner):
    scenario = town(max_sites=2)
    scenario["sites"][5]["status"], scenario["sites"][0]["status"] = "required", "excluded"
    edited = opening("s0", "s1", "s2")
    edited["sites"][0]["servers"] = {"slow": 1, "fast": 30}
    farthest = minutes_matrix(scenario)[0, :3].argmax()
    edited["assignments"] = [{"zone": "z0", "site": f"s{farthest}"}, {"zone": "z1", "site": "s9"}]
    plan = planner.evaluate(scenario, edited)
    assert plan.status == "infeasible"
    assert plan.sites[0].servers == {"slow": 1, "fast": 30}
    assert {reason.code for reason in plan.reasons} == {
        "required_site_closed",
        "excluded_site_open",
        "too_many_sites",
        "not_nearest_site",
        "assigned_to_closed_site",
        "servers_out_of_range",
        "over_utilization",
        "not_enough_servers",
    }


@pytest.mark.parametrize(
    ("plan", "code"),
    [
        (opening("s1", "nowhere"), "unknown_site"),
        (opening("a", "b"), "other_scenario"),
        (opening("s1") | {"model": "coverage"}, "other_scenario"),
        ({"sites": [{"id": "s1", "servers": {"slw": 2}}]}, "unknown_station"),
    ],
)
def test_a_plan_that_does_not_match_says_how(planner, plan, code):
    with pytest.raises(InputError) as caught:
        planner.evaluate(town(), plan)
    assert [fault.code for fault in caught.value.faults] == [code]


def test_losing_a_site_equals_evaluating_the_plan_without_it(planner):
    scenario = town(total_servers=19)
    plan = planner.solve(scenario)
    for lost in plan.sites:
        others = [site for site in plan.sites if site is not lost]
        moved = planner.evaluate(scenario, opening(*(site.id for site in others)))
        kept = planner.evaluate(scenario, {"sites": [site.model_dump() for site in others]})
        loss = lost.if_lost
        assert (loss.fits, loss.fits_with_staff_in_place) == (moved.works, kept.works)
        assert loss.mean_minutes == (pytest.approx(moved.objective) if moved.works else None)
        assert loss.displaced_vehicles == pytest.approx(lost.visitors)
    assert any(site.if_lost.fits for site in plan.sites)


def test_equity_counts_people_and_not_zones(planner):
    rows = [(0, 50, 0, "in"), (10, 35, 5, "in"), (20, 10, 10, "out"), (30, 5, 5, "out")]
    scenario = town(window_hours=1e4)  # No waiting to speak of.
    scenario["zones"] = [
        {"id": f"z{x}", "x": x, "y": 0, "demand": demand, "no_car": no_car, "ring": ring}
        for x, demand, no_car, ring in rows
    ]
    scenario["sites"] = [{"id": "hall", "x": 0, "y": 0}]
    scenario["dispensing"]["groups"] = [
        {"column": "no_car"},
        {"column": "ring", "kind": "category"},
    ]
    equity = {spread.group: spread for spread in planner.solve(scenario).dispensing.equity}
    assert list(equity) == ["everyone", "no_car", "ring=in", "ring=out"]
    for group, expected in {"everyone": (14, 0, 40), "no_car": (40, 40, 60)}.items():
        spread = equity[group]
        found = spread.mean_minutes, spread.median_minutes, spread.p90_minutes
        assert found == pytest.approx(expected, abs=0.01)
    assert [zone.zone for zone in equity["no_car"].worst_zones] == ["z30", "z20", "z10"]


def test_every_fault_in_the_zones_is_listed_with_its_place():
    scenario = town(max_site=3)
    scenario["zones"][1]["demand"] = -5
    scenario["zones"][2] |= {"compliance": 1.5, "share_slow": 0.9}
    scenario["zones"][4]["id"] = "z0"
    found = {(f.code, f.row, f.column) for f in faults_of(scenario)}
    assert found == {
        ("unknown_key", None, None),
        ("out_of_range", 2, "demand"),
        ("out_of_range", 3, "compliance"),
        ("shares_do_not_sum", 3, "share_slow"),
        ("repeated_id", 5, "id"),
    }


def test_any_point_of_a_frontier_becomes_a_full_plan(planner, gateway, tmp_path):
    scenario = town(frontiers=True, assignment="any")
    scenario["search"]["max_iterations"] = 3
    plan = planner.solve(scenario)
    for name, points in itertools.groupby(plan.alternatives, lambda point: point.frontier):
        first, second = np.array([[f.value for f in point.figures[:2]] for point in points]).T
        assert len(first) >= 3, name
        assert (np.diff(first) > 0).all() and (np.diff(second) < 0).all()
    assert [mark for point in plan.alternatives for mark in point.marks] == [
        "MinServers",
        "MinTime",
    ]
    body = {"scenario": scenario, "plan": plan.model_dump(mode="json")}
    for number, point in enumerate(plan.alternatives, 1):
        full = gateway.http.post("/v1/evaluations", json=body | {"alternative": number}).json()
        minutes = next(figure.value for figure in point.figures if figure.key == "mean_minutes")
        assert (full["status"], full["objective"]) == ("feasible", pytest.approx(minutes))

    for name, document in body.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(document))
    options = ("--alternative", len(plan.alternatives), "--against", "plan.json", "--out", "b.json")
    done = surgeplan("evaluate", "scenario.json", "plan.json", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    minutes = json.loads((tmp_path / "b.json").read_text())["comparison"]["figures"][0]
    assert minutes["value"] < minutes["other"] == pytest.approx(plan.objective)
