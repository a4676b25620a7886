from itertools import combinations, permutations, product

import numpy as np
import pytest

from surgeplan_common.contracts.common import Limits
from surgeplan_common.contracts.regions import Drives, Region, Regions
from surgeplan_common.contracts.territory_exact import (
    BoundFleetsRequest,
    FindFewestBasesRequest,
    PickRegionsRequest,
)
from surgeplan_common.stopping import Cancellation
from surgeplan_milp.territory import formulations
from surgeplan_milp.territory.bases import find_fewest_bases
from surgeplan_milp.territory.fleets import bound_fleets
from surgeplan_milp.territory.picking import pick_regions
from tests.support.planner import faults_of
from tests.territory.scenarios import on_matrix

LIMITS = Limits(0, 600, 50)
# By the second requests' minute and the bases: original, double demand, double travel.
TABLE_5 = {
    (0, 1): (4, 7, None), (0, 2): (2, 4, 8), (0, 4): (4, 4, 4),
    (30, 1): (3, 3, 4), (30, 2): (2, 3, 3), (30, 4): (4, 4, 4),
}  # fmt: skip


def four_nodes(second_minute, bases, column=0):
    copies, trip = ((1, 15), (2, 15), (1, 30))[column]
    requests = list(product(range(4), [0, second_minute] * copies))
    return on_matrix(trip * (1 - np.eye(4)), requests, site_count=bases)


@pytest.mark.parametrize("column", range(3))
@pytest.mark.parametrize(("second_minute", "bases"), TABLE_5)
def test_table_5(planner, second_minute, bases, column):
    plan = planner.solve(four_nodes(second_minute, bases, column))
    units = TABLE_5[second_minute, bases][column]
    assert (plan.status, plan.objective) == ("optimal" if units else "infeasible", units)


def test_an_impossible_promise_names_the_zones_and_the_bases_that_would_do(planner):
    [reason] = planner.solve(four_nodes(0, 1, 2)).reasons
    assert (reason.code, len(reason.zones)) == ("zone_out_of_reach", 3)
    assert reason.fixes[0].changes == {"territory.site_count": 2}


def brute_force(minutes, requests, bases, limit, share):
    """Try every choice of bases and regions, every order, and every cut of it into routes."""
    best, zones = None, range(len(minutes))
    for sites in combinations(zones, bases):
        for base_of, order in product(product(sites, repeat=len(zones)), permutations(requests)):
            for cuts in product((True, False), repeat=len(order) - 1):
                fleets, responses, last, clock = dict.fromkeys(sites, 0), [], None, 0
                for (zone, made), cut in zip(order, (True, *cuts), strict=True):
                    if cut:
                        fleets[base_of[zone]] += 1
                        clock = max(made, minutes[zone][base_of[zone]])
                    elif base_of[last] != base_of[zone]:
                        break
                    else:
                        clock = max(made, clock + 5 + minutes[last][zone])
                    responses.append(clock - made)
                    last = zone
                else:
                    within = sum(response <= limit for response in responses) / len(order)
                    if sum(responses) <= limit * len(order) and within >= share:
                        units = sum(max(1, fleet) for fleet in fleets.values())
                        best = min(units, best or units)
    return best


@pytest.mark.parametrize("timetable_arcs", [0, 6000])
@pytest.mark.parametrize("seed", range(6))
def test_both_formulations_match_brute_force(planner, monkeypatch, seed, timetable_arcs):
    monkeypatch.setattr(formulations, "MOST_TIMETABLE_ARCS", timetable_arcs)
    random = np.random.RandomState(seed)
    minutes = (random.uniform(4, 22, (3, 3)) * (1 - np.eye(3))).tolist()
    requests = list(zip([0, 1, 2, seed % 3], random.uniform(0, 12, 4).tolist(), strict=True))
    bases, share = 1 + seed % 2, (0, 0.75, 1)[seed % 3]
    settings = {"site_count": bases, "response_limit_minutes": 7, "share_within_limit": share}
    plan = planner.solve(on_matrix(minutes, requests, **settings))
    assert plan.objective == brute_force(minutes, requests, bases, 7, share)
    assert plan.status in ("optimal", "infeasible")


def test_without_requests_every_zone_is_reached_within_the_limit(planner):
    line = 10 * np.abs(np.arange(5)[:, None] - np.arange(5))
    plan = planner.solve(on_matrix(line, [], on_site_minutes=0, response_limit_minutes=20))
    assert [(site.id, site.units) for site in plan.sites] == [("c", 2)]
    assert max(v.start_minute for r in plan.territory.routes for v in r.visits) == 20


def test_a_limit_on_units_can_leave_no_plan(planner):
    scenario = four_nodes(0, 1)
    scenario["territory"]["max_units_per_site"] = 3
    plan = planner.solve(scenario)
    assert (plan.status, plan.reasons[0].code) == ("infeasible", "not_enough_units")


def test_evaluate_fills_in_fleets_and_rejects_one_too_small(planner):
    scenario = four_nodes(0, 1)
    assert planner.evaluate(scenario, {"sites": [{"id": "b"}]}).objective == 4
    assert planner.evaluate(scenario, {"sites": [{"id": "b", "units": 6}]}).objective == 6
    for units in (0, 3):
        short = planner.evaluate(scenario, {"sites": [{"id": "b", "units": units}]})
        assert (short.status, short.reasons[-1].code) == ("infeasible", "promise_broken")


def test_bad_requests_are_refused():
    scenario = four_nodes(0, 1)
    scenario["territory"]["requests"] += [{"zone": "x", "minute": 0}, {"zone": "a", "minute": 121}]
    assert [(fault.field, fault.code) for fault in faults_of(scenario)] == [
        ("territory.requests[8].zone", "unknown_zone"),
        ("territory.requests[9].minute", "out_of_range"),
    ]
    scenario["territory"]["requests"] = [{"zone": "a", "minute": 0}] * 101
    assert "solve exactly" in faults_of(scenario)[0].message


def test_the_fewest_bases_beat_the_greedy_cover():
    columns = [range(7), range(7, 14), [0, 1, 2, 3, 7, 8, 9, 10], [4, 5, 11, 12], [6, 13]]
    reach = np.array([[zone in column for column in columns] for zone in range(14)])
    request = FindFewestBasesRequest(reach, np.full(5, False), 0, LIMITS)
    found = find_fewest_bases(request, Cancellation())
    assert (found.sites.tolist(), found.bound) == ([0, 1], 2)


@pytest.mark.parametrize(("limits", "units"), [(Limits(0, 0), 1), (LIMITS, 2)])
def test_the_flow_bound_tightens_when_subtours_are_forbidden(limits, units):
    spots = np.array([-40.0, -41, 40, 41])
    drives = Drives(np.abs(spots)[:, None], np.abs(spots[:, None] - spots))
    regions = Regions.of([Region(0, np.arange(4), 1)])
    request = BoundFleetsRequest(drives, regions, np.full(4, 5.0), 100, limits)
    assert bound_fleets(request, Cancellation()).units.tolist() == [units]


@pytest.mark.parametrize(
    ("overlap", "least", "units"), [(False, 0, 5), (False, 9, 7), (True, 0, 4)]
)
def test_picking_partitions_covers_and_lowers_its_floor(overlap, least, units):
    pool = [(0, [0, 1], 2), (2, [2], 3), (2, [1, 2], 2), (0, [0], 5), (1, [0, 1], 0)]
    regions = Regions.of(Region(site, np.array(zones), fleet) for site, zones, fleet in pool)
    request = PickRegionsRequest(regions, 3, 2, np.full(3, False), overlap, least, 5, LIMITS)
    assert pick_regions(request, Cancellation()).regions.total_units == units
