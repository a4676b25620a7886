"""Siting's keys, its reasons for having no plan, and the scoring of given plans."""

import json

import numpy as np
import pytest

from tests.siting.scenarios import optimum, random_case, scenario
from tests.support.planner import faults_of

COVER = {"objective": "max_coverage", "site_count": 1, "radius": 10}
LINE = abs(np.arange(4)[:, None] - np.arange(4)) * 10


def on_a_map(siting):
    zones = [{"id": "A", "x": 0, "y": 0, "demand": 1}, {"id": "B", "x": 3, "y": 4, "demand": 2}]
    return {
        "distance_unit": "km",
        "zones": zones,
        "travel": {"metric": "euclidean"},
        "siting": siting,
    }


@pytest.mark.parametrize(
    ("siting", "field"),
    [
        ({"objective": "min_total_travel"}, "siting.site_count"),
        ({"objective": "min_sites"}, "siting.radius"),
        ({"objective": "min_sites", "radius": 5, "target_share": 90}, "siting.target_share"),
        ({"objective": "min_sites", "radius": 5, "decay": {"shape": "linear"}}, "siting.decay"),
        (COVER | {"objective": "max_cover"}, "siting.objective"),
        (COVER | {"radius": -1}, "siting.radius"),
        (COVER | {"target_share": 0.9}, "siting.target_share"),
        (COVER | {"cover_count": 2}, "siting.cover_count"),
        (COVER | {"decay": {"shape": "exponential"}}, "siting.decay.half_distance"),
        (COVER | {"decay": {"shape": "linear", "half_distance": 2}}, "siting.decay.half_distance"),
        (COVER | {"decay": {"shape": "linear", "full_within": 10}}, "siting.decay.full_within"),
        (COVER | {"measure": "minutes"}, "travel.speed"),
    ],
)
def test_a_bad_key_is_named(siting, field):
    assert [fault.field for fault in faults_of(on_a_map(siting))] == [field]


def test_bad_cells_are_named_together():
    faults = faults_of(
        scenario(LINE, [1] * 4, COVER, weight=[1, -2, 1, 1], capacity=[5, 5, "x", 5])
    )
    assert {(fault.column, fault.row) for fault in faults} == {("weight", 2), ("capacity", 3)}
    assert [fault.code for fault in faults_of(scenario(LINE, [0] * 4, COVER))] == ["no_demand"]


def test_trips_may_be_in_minutes(planner):
    case = on_a_map({"objective": "min_worst_travel", "site_count": 1, "measure": "minutes"})
    case["travel"]["speed"] = 30
    plan = planner.solve(case)
    assert (plan.objective, plan.siting.travel_unit) == (10, "min")
    assert sorted(link.travel_minutes for link in plan.assignments) == [0, 10]
    assert plan.sites[0].id == "B"  # As good for the worst trip, and better for the total.


def test_decay_counts_those_who_attend(planner):
    decay = {"shape": "exponential", "half_distance": 2, "full_within": 1}
    plan = planner.solve(on_a_map(COVER | {"decay": decay}))
    assert plan.objective == pytest.approx(2 + 0.25)
    assert [zone.covered_share for zone in plan.zones] == pytest.approx([0.25, 1])


def test_too_few_sites_says_how_many_or_what_radius_would_do(planner):
    siting = {"objective": "min_total_travel", "site_count": 1, "radius": 10}
    plan = planner.solve(scenario(LINE, [5, 5, 5, 1], siting))
    assert plan.status == "infeasible"
    assert [(reason.code, reason.zones, reason.fixes[0].changes) for reason in plan.reasons] == [
        ("not_enough_sites", ["D"], {"siting.site_count": 2}),
        ("zone_out_of_reach", ["D"], {"siting.radius": 20}),
    ]


def test_room_that_is_out_of_reach_does_not_count(planner):
    case = scenario(
        [[1, 50], [1, 50]], [6, 5], {"objective": "min_sites", "radius": 10}, capacity=[8, 99]
    )
    reason = planner.solve(case).reasons[0]
    assert (reason.code, reason.zones) == ("not_enough_capacity", ["B"])
    assert "demand of 5" in reason.message


def test_backup_and_targets_out_of_reach_come_with_fixes(planner):
    siting = {"objective": "min_sites", "radius": 10, "cover_count": 3}
    (reason,) = planner.solve(scenario(LINE, [1] * 4, siting)).reasons
    assert (reason.code, reason.zones) == ("not_enough_backup", ["A", "D"])
    assert reason.fixes[0].changes == {"siting.radius": 20}
    (reason,) = planner.solve(scenario(LINE, [1] * 4, siting | {"target_share": 0.7})).reasons
    changes = [fix.changes for fix in reason.fixes]
    assert changes == [{"siting.target_share": 0.5}, {"siting.radius": 20}]


def test_evaluate_keeps_given_assignments_and_names_each_broken_rule(planner):
    siting = {"objective": "min_total_travel", "site_count": 2, "radius": 10}
    case = scenario(LINE, [1] * 4, siting, capacity=[2] * 4)
    sites = [{"id": "1"}, {"id": "2"}]

    def evaluate(**sent):
        links = [{"zone": zone, "site": site} for zone, site in sent.items()]
        return planner.evaluate(case, {"sites": sites, "assignments": links})

    assert evaluate().objective == 20
    assert evaluate(B="2").objective == 40  # C must make room.
    assert [reason.code for reason in evaluate(A="1", B="1", C="1").reasons] == [
        "not_enough_capacity"
    ]
    assert [(r.code, r.zones) for r in evaluate(A="2", C="1").reasons] == [
        ("zone_out_of_reach", ["A"])
    ]
    closed = evaluate(A="0")
    assert (closed.objective, closed.reasons[0].code) == (None, "bad_assignment")


def test_any_first_list_length_gives_the_same_optimum(planner, monkeypatch):
    monkeypatch.setattr("surgeplan.models.siting.search._first_count", lambda *_: 1)
    for seed in (seed for seed in range(3000, 3100) if seed % 4 < 2):
        case = random_case(seed)
        if "cover_count" not in case["siting"] and (best := optimum(case)) is not None:
            plan = planner.solve(scenario(**case))
            assert (plan.status, plan.objective) == ("optimal", pytest.approx(best)), seed


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("san-francisco-median", 2848268129.71),
        ("san-francisco-center", 7403.06),
        ("san-francisco-cover", 875247),
        ("san-francisco-fewest", 8),
        ("pmed10", 1255),
    ],
)
def test_known_optima_are_proven(planner, shared, name, best):
    case = json.loads((shared / "cases" / f"siting-{name}.json").read_text())
    case["search"] = {"time_limit_seconds": 600, "max_iterations": 200}
    plan = planner.solve(case, shared / "cases")
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(best, abs=0.01))


@pytest.mark.parametrize("objective", ["min_total_travel", "min_worst_travel", "min_sites"])
@pytest.mark.parametrize("capacity", [None, [1, 1]])
def test_a_zone_with_no_route_is_named(planner, objective, capacity):
    siting = {"objective": objective, "site_count": 2}
    plan = planner.solve(scenario([[1, 2], [None, None]], [1, 1], siting, capacity=capacity))
    assert [(reason.code, reason.zones) for reason in plan.reasons] == [
        ("zone_out_of_reach", ["B"])
    ]
