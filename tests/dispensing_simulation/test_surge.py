import math

import numpy as np
import pytest

from tests.dispensing_simulation.stations import PLAN, near, one_station, staffed
from tests.support.planner import faults_of, prepare

RUSH = [3] * 12 + [1] * 12  # Twice over: rates of 1.5 and 0.5 times the mean.


def options_of(plan):
    return {option.staffing: option for option in plan.dispensing.surge.options}


def test_a_quantile_staffs_for_its_rate_and_the_default_for_the_mean(planner):
    mean = planner.solve(one_station(arrivals={"profile": RUSH}, total_servers=4))
    assert mean.objective == pytest.approx(19.736, abs=1e-3)
    assert [warning.code for warning in mean.warnings] == ["surge_waits"]

    arrivals = {"profile": RUSH, "plan_for_quantile": 0.67}
    assert planner.solve(one_station(arrivals=arrivals, total_servers=5)).status == "infeasible"
    plan = planner.solve(one_station(arrivals=arrivals, total_servers=6))
    assert plan.dispensing.surge.planning_factor == pytest.approx(1.5)
    assert plan.sites[0].utilization == pytest.approx(0.98)
    assert plan.sites[0].visitors == pytest.approx(3763.2)
    options = options_of(plan)
    assert options["mean_rate"].server_hours == 4 * 48
    assert (
        options["constant"].mean_wait_minutes.high < options["mean_rate"].mean_wait_minutes.low / 5
    )


def test_shifts_follow_the_profile_with_the_same_staff_hours(planner):
    shifts = {"follow_arrivals": True, "support_staff_factor": 1.1}
    scenario = one_station(18_000, arrivals={"profile": RUSH}, shifts=shifts, total_servers=20)
    plan = planner.solve(scenario)
    site, options = plan.sites[0], options_of(plan)
    assert site.servers_by_shift["lane"] == pytest.approx([30, 10, 30, 10], abs=1)
    assert sum(site.servers_by_shift["lane"]) == 4 * site.servers["lane"]
    assert site.people_by_shift == [math.ceil(n * 11 / 10) for n in site.servers_by_shift["lane"]]
    assert options["by_shift"].chosen
    assert (
        options["by_shift"].mean_wait_minutes.high < options["constant"].mean_wait_minutes.low / 20
    )
    assert [warning.code for warning in plan.warnings] == ["shift_above_limit"]
    for same in (plan, staffed(20)):
        simulated = planner.simulate(scenario, same, replications=30).mean_wait_minutes
        assert near(simulated, options["by_shift"].mean_wait_minutes.mean)


@pytest.mark.parametrize(
    "shape", ["early_rush", "single_peak", "two_peaks", "daytime", "late_rush"]
)
def test_shifts_keep_their_limits_and_shorten_waits(planner, shape):
    shifts = {"follow_arrivals": True, "hours": 7}
    scenario = one_station(10_000, max_servers=16, arrivals={"profile": shape}, shifts=shifts)
    plan = planner.evaluate(scenario, staffed(12))
    roster, options = plan.sites[0].servers_by_shift["lane"], options_of(plan)
    assert 1 <= min(roster) < max(roster) <= 16
    assert np.dot(roster, [7] * 6 + [6]) == options["by_shift"].server_hours <= 12 * 48
    assert options["by_shift"].mean_wait_minutes.high < options["constant"].mean_wait_minutes.low


def test_an_edited_roster_is_kept(planner):
    plan = planner.evaluate(one_station(), staffed(4, servers_by_shift={"lane": [8, 0, 8, 4]}))
    assert plan.sites[0].servers_by_shift == {"lane": [8, 0, 8, 4]}
    assert "shifts_differ_from_servers" in [warning.code for warning in plan.warnings]
    hours = planner.simulate(one_station(), plan, replications=10).queue_by_hour
    assert hours[23].mean == pytest.approx(78.4 * 11.5, rel=0.05)


def test_people_are_rounded_up_at_each_site(planner):
    plan = planner.evaluate(one_station(shifts={"support_staff_factor": 1.3, "hours": 8}), PLAN)
    assert plan.dispensing.surge.people_by_shift == [6] * 6


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ([1, -2, 3], "negative: -2 in hour 2"),
        ([0, 0], "all zero"),
        ([0] * 48 + [1], "all zero in the window"),
        ([], "at least 1 item"),
        ("two_peeks", "two_peaks"),
    ],
)
def test_a_bad_profile_is_explained(profile, words):
    (fault,) = faults_of(one_station(arrivals={"profile": profile}))
    assert fault.field == "dispensing.arrivals.profile"
    assert words in fault.message


@pytest.mark.parametrize(
    ("arrivals", "code"),
    [
        ({"profile": [1] * 72}, "profile_longer_than_window"),
        ({"profile": RUSH, "plan_for_quantile": 0.3}, "quantile_not_above_mean"),
    ],
)
def test_an_odd_profile_is_warned_of(arrivals, code):
    prepared = prepare(one_station(arrivals=arrivals))
    assert [warning.code for warning in prepared.case.warnings] == [code]
    assert prepared.problem.planning_factor == 1
