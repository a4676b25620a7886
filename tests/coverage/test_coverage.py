import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import lognorm

from surgeplan.faults import InputError
from surgeplan_common.contracts.common import Limits, Neighbours
from surgeplan_common.contracts.coverage import CoverageProblem, ProveCoverageRequest
from surgeplan_common.coverage_flow import close_site, fill, make_flow, make_network, open_site
from surgeplan_common.stopping import Cancellation
from surgeplan_milp.coverage.prove import prove
from tests.support.planner import faults_of

RADII, FRACTIONS = [3.0, 6.0, 9.0], [0.9, 0.5, 0.25]
BANDS = [{"radius": r, "fraction": f} for r, f in zip(RADII, FRACTIONS, strict=True)]


def scenario(distance, demand, sites=(), method="auto", **settings):
    distance = np.array(distance, float)
    extras = list(sites) or [{}] * distance.shape[1]
    matrix = [
        {"zone": f"z{i}", "site": f"s{j}", "distance": float(d)}
        for (i, j), d in np.ndenumerate(distance)
        if np.isfinite(d)
    ]
    return {
        "distance_unit": "km",
        "zones": [{"id": f"z{i}", "demand": float(d)} for i, d in enumerate(demand)],
        "sites": [{"id": f"s{j}", **extra} for j, extra in enumerate(extras)],
        "travel": {"metric": "matrix", "matrix": matrix},
        "coverage": {"site_count": 1, "bands": BANDS} | settings,
        "search": {"time_limit_seconds": 300, "max_iterations": 3, "method": method},
    }


def town(seed, zones, sites):
    random = np.random.default_rng(seed)
    homes, halls = random.uniform(0, 20, (zones, 1, 2)), random.uniform(0, 20, (sites, 2))
    demand = random.integers(0, 100, zones).astype(float)
    capacity = random.uniform(0.05, 0.4, sites) * demand.sum()
    return np.linalg.norm(homes - halls, axis=2), demand, capacity


def numbers(distance, demand, capacity, count):
    lists, required = Neighbours.from_dense(distance), np.zeros(len(capacity), bool)
    bands = np.array(RADII), np.array(FRACTIONS)
    return CoverageProblem(lists, demand, *bands, capacity, math.inf, required, count)


def most_covered(distance, demand, capacity, sites):
    """The allocation as a linear program."""
    zones, count = len(demand), len(sites)
    band = np.searchsorted(RADII, distance[:, list(sites)]).ravel()
    by_zone = np.repeat(np.eye(zones), count, axis=1)
    rows = [by_zone, np.tile(np.eye(count), zones), *(by_zone * (band == k) for k in range(4))]
    limits = [demand, capacity[list(sites)], *(f * demand for f in [*FRACTIONS, 0])]
    return -linprog(-np.ones(zones * count), np.vstack(rows), np.concatenate(limits)).fun


def codes(notices):
    return {notice.code for notice in notices}


def test_the_repaired_flow_matches_a_linear_program_after_every_swap():
    distance, demand, capacity = town(0, 40, 16)
    capacity *= 0.6
    net, random = make_network(numbers(distance, demand, capacity, 6)), np.random.default_rng(1)
    sites = np.arange(6, dtype=np.int32)
    flow = make_flow(net, sites)
    for _ in range(40):
        slot, new = random.integers(6), random.choice(np.setdiff1d(range(16), sites))
        close_site(net, flow, int(sites[slot]))
        open_site(net, flow, int(new))
        sites[slot] = new
        expected = most_covered(distance, demand, capacity, sites)
        assert fill(net, flow, sites) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_every_method_against_brute_force(planner, seed):
    distance, demand, capacity = town(seed, 12, 7)
    total = demand.sum() * (0.45 if seed == 0 else 1)
    sites = [{"capacity": float(most)} for most in capacity]
    if seed % 2:
        sites[1]["status"], sites[2]["status"] = "required", "excluded"
    choices = [
        c for c in itertools.combinations(range(7), 3) if not seed % 2 or (1 in c and 2 not in c)
    ]
    best = min(total, max(most_covered(distance, demand, capacity, c) for c in choices))
    for method in ("auto", "exact", "locate_allocate", "annealing"):
        case = scenario(distance, demand, sites, method, site_count=3, total_supply=total)
        plan = planner.solve(case)
        assert tuple(int(site.id[1:]) for site in plan.sites) in choices
        assert plan.objective - 1e-6 <= best <= plan.bound + 1e-6
        if method in ("auto", "exact") or plan.status == "optimal":
            assert (plan.status, plan.objective) == ("optimal", pytest.approx(best))
        again = planner.evaluate(case, plan)
        assert (again.reasons, again.objective) == ([], pytest.approx(plan.objective))


@pytest.mark.parametrize("seed", range(3))
def test_search_bound_and_program_agree_with_listing_every_choice(planner, seed):
    distance, demand, capacity = town(seed, 30, 14)
    problem = numbers(distance, demand, capacity, 4)
    net, choices = make_network(problem), np.int32(list(itertools.combinations(range(14), 4)))
    values = [make_flow(net, sites).sent.sum() for sites in choices]
    start = choices[np.argmin(values)], min(values)
    *bounds, last = prove(
        ProveCoverageRequest(problem, Limits(0, 300, 9), *start, True), Cancellation()
    )
    assert max(values) - 1e-6 <= bounds[-1].progress.bound < demand.sum()
    assert (last.progress.proven, last.progress.objective) == (True, pytest.approx(max(values)))
    sites = [{"capacity": float(most)} for most in capacity]
    plan = planner.solve(scenario(distance, demand, sites, site_count=4))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(max(values)))


def test_the_plan_does_not_depend_on_the_cores(planner, monkeypatch):
    distance, demand, _ = town(3, 260, 50)
    case, plans = scenario(distance * 0.8, demand, site_count=4, site_capacity=3500), []
    for threads in "13":
        monkeypatch.setenv("SURGEPLAN_THREADS", threads)
        plans.append(planner.solve(case).model_dump(exclude={"run"}))
    assert plans[0] == plans[1]


def test_bands_add_up_to_no_more_than_the_demand(planner):
    assert planner.solve(scenario([[1, 5, 8]], [100], site_count=3)).objective == 100
    assert planner.solve(scenario([[6, 5, 9]], [100], site_count=3)).objective == 75


def test_people_count_not_points_and_far_zones_are_named(planner):
    far, whole = math.inf, [{"radius": 3, "fraction": 1}]
    case = scenario([[1, far], [far, 1], [far, 1], [far, 1]], [1000, 10, 10, 10], bands=whole)
    plan = planner.solve(case)
    assert (plan.sites[0].id, round(plan.figures[1].value, 3)) == ("s0", 0.971)
    (warning,) = planner.solve(scenario([[1], [14]], [5, 5])).warnings
    assert warning.zones == ["z1"]
    assert warning.fixes[0].changes["coverage.bands"][2]["radius"] == 14


@pytest.mark.parametrize("method", ["auto", "exact", "locate_allocate", "annealing"])
def test_odd_cases_have_plans(planner, method):
    plan = planner.solve(scenario([[0, 0], [0, 0]], [10, 0], method=method, site_count=5))
    assert (plan.objective, len(plan.sites)) == (9, 2)
    assert codes(plan.warnings) == {"all_zero_matrix", "fewer_candidates"}
    assert planner.solve(scenario([[50, 60]], [10], method=method)).objective == 0
    assert planner.solve(scenario([[1, 2]], [10], method=method, total_supply=0)).objective == 0


def test_impossible_site_rules(planner):
    for status, code in (("required", "too_many_required_sites"), ("excluded", "no_candidates")):
        plan = planner.solve(scenario([[1, 1]], [5], [{"status": status}] * 2))
        assert (plan.status, codes(plan.reasons)) == ("infeasible", {code})


def test_zones_use_the_nearest_stock_and_share_a_shortage(planner):
    plan = planner.solve(scenario([[1, 2], [2, 1]], [100, 300], site_count=2, total_supply=180))
    assert [(a.zone, a.site, a.amount) for a in plan.assignments] == [
        ("z0", "s0", 45),
        ("z1", "s1", 135),
    ]


def lognormal(mean, cv):
    return lognorm(math.sqrt(math.log1p(cv**2)), scale=mean / math.sqrt(1 + cv**2))


def test_risk_plans_for_each_zones_own_quantile(planner):
    case = scenario([[1], [1]], [100, 200], demand_cv=0.2, risk=0.1)
    case["zones"][1]["demand_cv"] = 0.6
    expected = [lognormal(100, 0.2).ppf(0.1), lognormal(200, 0.6).ppf(0.1)]
    assert [zone.demand for zone in planner.solve(case).zones] == pytest.approx(expected)


def test_evaluate_fills_in_and_names_broken_rules(planner):
    case = scenario(
        [[1, 5], [20, 1]], [100, 100], site_count=2, site_capacity=120, total_supply=150
    )
    plan = planner.evaluate(case, {"sites": [{"id": "s0", "supply": 40}, {"id": "s1"}]})
    assert ([site.supply for site in plan.sites], plan.objective) == ([40, 110], 150)
    links = [
        {"zone": "z0", "site": "s0", "amount": 140},
        {"zone": "z1", "site": "s0", "amount": 30},
    ]
    plan = planner.evaluate(case, {"sites": [{"id": "s0", "supply": 160}], "assignments": links})
    assert codes(plan.reasons) == {
        *("too_few_sites", "not_enough_supply", "over_capacity", "over_supply"),
        *("zone_out_of_reach", "band_exceeded", "over_demand"),
    }
    with pytest.raises(InputError, match=r"plan.sites\[0\].supply: -1"):
        planner.evaluate(case, {"sites": [{"id": "s0", "supply": -1}]})


def test_simulation_matches_the_closed_form(planner):
    case = scenario([[1]], [100], bands=[{"radius": 2, "fraction": 1}], demand_cv=0.4)
    result = planner.simulate(case, {"sites": [{"id": "s0", "supply": 90}]}, replications=2000)
    expected = lognormal(100, 0.4).expect(lambda demand: min(demand, 90))
    assert abs(result.covered.mean - expected) < result.covered.high - result.covered.low < 2
    assert result.sites[0].covered.high == pytest.approx(result.covered.high)
    assert result.unused_supply.mean == pytest.approx(90 - result.covered.mean)


def test_spare_stock_is_offered_and_goes_where_demand_varies(planner):
    case = scenario([[1, 50], [50, 1]], [100, 100], site_count=2, total_supply=190, risk=0.1)
    case["zones"][0]["demand_cv"] = 0.5
    case["coverage"]["simulation"] = {
        "compare_to_hindsight": True,
        "compare_to_deterministic": True,
    }
    held = planner.solve(case)
    result = planner.simulate(case, held)
    assert codes(held.warnings) == codes(result.warnings) == {"supply_unassigned"}
    assert max(result.ratio_to_hindsight.high, result.ratio_to_deterministic.high) < 1
    case["coverage"]["spare_supply"] = "place"
    placed = planner.solve(case)
    assert [site.supply for site in placed.sites] == pytest.approx([100, 90])
    assert planner.simulate(case, placed).covered_share == result.covered_share_with_spare


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"bands": BANDS[1::-1]}, "bands[1].radius"),
        ({"bands": [{"radius": 1, "fraction": 1.5}]}, "bands[0].fraction"),
        ({"risk": 1, "demand_cv": 0.2}, "risk"),
        ({"risk": 0.1}, "demand_cv"),
        ({"spare_supply": "place"}, "spare_supply"),
    ],
)
def test_bad_input_is_named(settings, field):
    faults = faults_of(scenario([[1]], [1], **settings))
    assert [fault.field for fault in faults] == [f"coverage.{field}"]
