import json

import pytest

from tests.support.planner import faults_of
from tests.territory.scenarios import town


@pytest.fixture(scope="module")
def plan(planner):
    return planner.solve(town())


def decisions(plan):
    return [(s.id, s.units) for s in plan.sites], [(a.zone, a.site) for a in plan.assignments]


def test_a_plan_keeps_its_promise_on_other_random_numbers(planner, plan):
    assert len(plan.sites) == 3 and len(plan.assignments) == 14 and not plan.warnings
    run = planner.simulate(town(search={"seed": 99}), plan, replications=3000)
    assert run.requests_per_shift.low < 14 * 0.5 * 4 < run.requests_per_shift.high
    assert len(run.zones) == 14
    for site in run.sites:
        assert site.share_within_limit.high >= 0.9 and site.share_served.high >= 0.85


def test_no_base_has_a_unit_to_spare(planner, plan):
    fewer = plan.model_copy(deep=True)
    for site in fewer.sites:
        site.units -= 1
    scored = planner.evaluate(town(), fewer)
    doubted = {id for notice in scored.reasons + scored.warnings for id in notice.sites}
    assert scored.status == "infeasible" and doubted == {site.id for site in plan.sites}


def test_evaluate_gives_the_plans_own_figures_and_fills_in_fleets(planner, plan):
    bare = {"sites": [{"id": s.id} for s in plan.sites], "assignments": plan.assignments}
    scored = planner.evaluate(town(), bare)
    assert (decisions(scored), scored.figures) == (decisions(plan), plan.figures)


@pytest.mark.parametrize("method", ["auto", "hybrid"])
def test_a_search_saves_units_whatever_the_core_count(planner, monkeypatch, method):
    iterations = 4 if method == "auto" else 45
    scenario = town(search={"method": method, "max_iterations": iterations})
    # Three bases side by side, with every other zone left to one of them.
    scenario["search"]["start_from"] = {
        "sites": [{"id": "z0"}, {"id": "z1"}, {"id": "z2"}],
        "assignments": [{"zone": f"z{i}", "site": f"z{i % 3}"} for i in range(14)],
    }
    scenario["territory"]["response_limit_minutes"] = 40
    found = planner.solve(scenario)
    assert found.objective < found.territory.start_units
    monkeypatch.setenv("SURGEPLAN_THREADS", "1")
    assert decisions(planner.solve(scenario)) == decisions(found)


def test_required_and_excluded_sites_and_idle_zones(planner, plan):
    scenario, barred = town(dispatch="nearest"), plan.sites[0].id
    wanted = plan.closed_sites[0].id
    for zone in scenario["zones"]:
        zone["status"] = {barred: "excluded", wanted: "required"}.get(zone["id"], "candidate")
    scenario["zones"][5]["demand"] = 0
    found = planner.solve(scenario)
    assert {barred, wanted} & {site.id for site in found.sites} == {wanted}
    assert len(found.assignments) == 14


def villages(**settings):
    scenario = town(zones=6, search={"max_iterations": 1}, **settings)
    for at, zone in enumerate(scenario["zones"]):
        zone |= {"x": 30 * (at // 2), "y": at % 2}
    return scenario


def test_the_fewest_bases_are_used_when_their_number_is_left_out(planner):
    assert len(planner.solve(villages(site_count=None)).sites) == 3


def test_a_promise_that_no_fleet_can_keep_names_zones_and_the_bases_that_would_do(planner):
    found = planner.solve(villages(site_count=1))
    [reason] = found.reasons
    assert (found.status, reason.code) == ("no_plan_found", "zone_out_of_reach")
    assert reason.zones == ["z0", "z1", "z4", "z5"]
    assert reason.fixes[0].changes == {"territory.site_count": 3}


def test_a_limit_on_units_is_kept_or_named(planner):
    [reason] = planner.solve(town(zones=8, site_count=1, max_units_per_site=1)).reasons
    assert reason.code == "not_enough_units"
    found = planner.solve(town(zones=8, site_count=None, max_units_per_site=1))
    assert {site.units for site in found.sites} == {1}
    assert len(found.sites) == reason.fixes[0].changes["territory.site_count"]


def test_shared_units_give_backups_whose_fleets_can_take_the_zone(planner):
    search = {"method": "hybrid", "max_iterations": 30}
    scenario = town(share_units=True, search=search)
    found = planner.solve(scenario)
    assert found.objective <= planner.solve(town(search=search)).objective
    backup = next(zone.backup_sites[0] for zone in found.zones if zone.backup_sites)
    for zone, link in zip(found.zones, found.assignments, strict=True):
        if backup in (zone.backup_sites or ()):
            link.site = backup
    assert all(backup not in reason.sites for reason in planner.evaluate(scenario, found).reasons)


def test_listed_requests_are_replayed(planner):
    requests = [{"zone": "z0", "minute": 0}, {"zone": "z0", "minute": 4}]
    scenario = town(zones=1, site_count=1, requests=requests, on_site_cv=0)
    run = planner.simulate(scenario, {"sites": [{"id": "z0", "units": 1}]}, replications=5)
    assert run.mean_response_minutes.mean == pytest.approx((0 + 6) / 2)


def test_a_tiny_time_limit_and_too_many_bases_still_give_a_plan(planner):
    found = planner.solve(town(zones=3, site_count=9, search={"time_limit_seconds": 0.001}))
    assert len(found.sites) == 3 and found.warnings[0].code == "fewer_sites_than_asked"


def test_a_matrix_without_zone_to_zone_times_is_refused():
    scenario = town(zones=3) | {"sites": [{"id": "depot"}]}
    pairs = [{"zone": f"z{i}", "site": "depot", "minutes": 5} for i in range(3)]
    [fault] = faults_of(scenario | {"travel": {"metric": "matrix", "matrix": pairs}})
    assert fault.code == "no_zone_to_zone_times"


@pytest.mark.parametrize(("demand", "code"), [(0, "no_demand"), (4000, "too_large")])
def test_demand_that_cannot_be_requests_an_hour_is_refused(demand, code):
    assert [fault.code for fault in faults_of(town(demand=demand))] == [code]


def test_san_francisco_needs_fewer_units_than_its_median_regions(planner, shared):
    scenario = json.loads((shared / "cases/territory-san-francisco.json").read_text())
    scenario["search"] |= {"time_limit_seconds": 600, "max_iterations": 3}
    found = planner.solve(scenario, shared / "cases")
    assert found.objective <= 15 < found.territory.start_units


def test_a_sweep_draws_units_against_bases_for_each_promise_and_rule(gateway):
    vary = {
        "site_count": [1, 3, 8],
        "response_limit_minutes": [40, 70],
        "dispatch": ["fcfs", "nearest"],
    }
    keys = [{"key": f"territory.{key}", "values": values} for key, values in vary.items()]
    job = gateway.run("sweeps", {"scenario": town(search={"method": "median"}), "vary": keys})
    units = {tuple(row["changes"].values()): row["objective"] for row in job["sweep"]["rows"]}
    assert len(units) == 12
    for rule in vary["dispatch"]:
        assert units[1, 70, rule] <= units[1, 40, rule]
        assert units[3, 70, rule] < units[8, 70, rule] == 8
