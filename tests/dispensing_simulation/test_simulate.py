import pytest

from surgeplan.faults import InputError
from tests.dispensing_simulation.stations import PLAN, near, one_station, staffed


@pytest.mark.parametrize(("queue", "minutes"), [("shortest_queue", 14.2), ("even_split", 37.7)])
def test_the_papers_station(planner, queue, minutes):
    scenario = one_station(queue=queue)
    result = planner.simulate(scenario, PLAN)
    assert result.mean_wait_minutes.low <= minutes <= result.mean_wait_minutes.high
    assert near(result.arrived, 3763.2)
    assert near(planner.evaluate(scenario, PLAN).dispensing.simulated_wait_minutes, minutes)


@pytest.mark.parametrize(("cv", "lanes"), [(0, 1), (0.2722, 4), (1, 1), (2, 3)])
def test_long_runs_match_pollaczek_khinchine(planner, cv, lanes):
    scenario = one_station(14 * 5000 * lanes, cv, window_hours=5000, queue="even_split")
    result = planner.simulate(scenario, staffed(lanes), replications=10)
    exact = (1 + cv**2) / 2 * 3 * 0.7 / 0.3
    assert near(result.mean_wait_minutes, exact)
    assert result.mean_wait_minutes.mean == pytest.approx(exact, rel=0.04)
    if cv == 1:  # M/M/1: P(wait > t) = r exp(-(1 - r) t / s).
        assert result.p90_wait_minutes.mean == pytest.approx(19.46, rel=0.03)


def test_balking_matches_a_queue_with_three_places(planner):
    scenario = one_station(20 * 2000, 1, window_hours=2000, simulation={"balk_at_vehicles": 3})
    result = planner.simulate(scenario, staffed(1), replications=10)
    assert result.left.mean / result.arrived.mean == pytest.approx(1 / 4, rel=0.02)
    assert result.mean_wait_minutes.mean == pytest.approx(3, rel=0.02)


def test_triage_matches_two_queues_in_tandem(planner):
    triage = {"service_minutes": 2, "servers": 1}
    scenario = one_station(10 * 5000, 1, window_hours=5000, simulation={"triage": triage})
    result = planner.simulate(scenario, staffed(1), replications=10)
    assert result.mean_wait_minutes.mean == pytest.approx(1 + 3, rel=0.03)
    queue = sum(hour.mean for hour in result.queue_by_hour) / 5000
    assert queue == pytest.approx(10 / 60 * 4, rel=0.03)  # Little's law.


def two_sites():
    scenario = one_station(
        arrivals={"profile": "two_peaks"},
        simulation={"balk_at_vehicles": 6, "triage": {"service_minutes": 0.5}},
        max_sites=2,
        stations=[
            {"name": "lane", "service_minutes": 3, "share": 0.4},
            {"name": "express", "service_minutes": 1, "share": 0.6},
        ],
    )
    scenario["zones"].append({"id": "there", "x": 9, "y": 0, "demand": 2000})
    servers = {"lane": 2, "express": 1}
    return scenario, {"sites": [{"id": site, "servers": servers} for site in ("here", "there")]}


def test_counts_add_up_and_one_site_runs_as_it_does_among_all(planner):
    result = planner.simulate(*two_sites(), replications=8)
    assert result.left.mean > 0
    for place in (result, *result.sites):
        parts = place.served.mean + place.left.mean + place.still_inside.mean
        assert parts == pytest.approx(place.arrived.mean)
        assert place.still_inside.mean > 0
        assert len(place.queue_by_hour) == 48
    assert sum(site.served.mean for site in result.sites) == pytest.approx(result.served.mean)
    alone = planner.simulate(*two_sites(), replications=8, site="there")
    assert [site.id for site in alone.sites] == ["there"]
    assert alone.mean_wait_minutes.mean == pytest.approx(result.sites[1].mean_wait_minutes.mean)


def test_the_result_does_not_depend_on_the_cores(planner, monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("SURGEPLAN_THREADS", threads)
        results.append(planner.simulate(*two_sites(), replications=5))
    assert results[0] == results[1]


def test_an_overloaded_site_finishes_late_and_is_named(planner):
    result = planner.simulate(one_station(), staffed(2), replications=20)
    assert result.finish_hours.mean == pytest.approx(3763.2 * 3 / 2 / 60, rel=0.02)
    assert result.share_served_in_window.mean == pytest.approx(40 / 78.4, rel=0.02)
    assert [(w.code, w.sites) for w in result.warnings] == [("over_utilization", ["here"])]


@pytest.mark.parametrize(
    ("scenario", "plan", "options", "code"),
    [
        (one_station(), PLAN, {"site": "hare"}, "unknown_site"),
        (one_station(), staffed(0), {}, "no_servers"),
        (one_station(1e12), PLAN, {}, "too_large"),
        (one_station(1e6), PLAN, {"replications": 100_000}, "too_large"),
        (one_station(), staffed(4, servers_by_shift={"lane": [4, 4]}), {}, "wrong_shift_count"),
        (one_station(), staffed(4, servers_by_shift={"lain": [4] * 4}), {}, "unknown_station"),
        (one_station(), staffed(4, servers_by_shift={"lane": [4, -1, 4, 4]}), {}, "out_of_range"),
    ],
)
def test_what_cannot_be_simulated_is_refused(planner, scenario, plan, options, code):
    with pytest.raises(InputError) as caught:
        planner.simulate(scenario, plan, **options)
    assert [fault.code for fault in caught.value.faults] == [code]


def test_a_plan_too_large_to_simulate_is_still_scored(planner):
    plan = planner.evaluate(one_station(5e9), staffed(9_000_000))
    assert plan.dispensing.wait_minutes is not None
    assert plan.dispensing.simulated_wait_minutes is None
