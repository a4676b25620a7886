import itertools
import math
import re

import numpy as np
import pytest
from scipy.optimize import linprog

from surgeplan.faults import InputError
from surgeplan_milp.phased import solve as solver
from tests.support.planner import faults_of

# Tables 1 to 3 of Hu and Li (2014). Site 6's costs and stock follow from their other tables.
DISTANCE = [
    [7, 8, 5, 6, 8, 9, 5, 6],
    [13, 12, 11, 14, 5, 4, 4, 3],
    [15, 16, 12, 12, 6, 5, 7, 12],
    [4, 6, 5, 4, 14, 12, 11, 15],
    [6, 7, 5, 6, 4, 3, 4, 6],
    [5, 6, 11, 15, 8, 12, 15, 17],
]
SITES = [
    (1800, 130, 86),
    (600, 80, 11),
    (750, 90, 15),
    (1750, 110, 84),
    (740, 85, 14),
    (1715, 100, 73),
]
DEMAND = [
    [39.032, 35.7, 44.268, 21.42, 1.1424, 7.14, 8.568, 3.7128],
    [3.84, 3.5122, 4.3551, 2.1073, 0.1123, 0.7024, 0.8429, 0.3653],
]
FACTORS = [8.2, 7.5, 9.3, 4.5, 0.24, 1.5, 1.8, 0.78]
MEASLES = {
    "period_length": 5,
    "birth_rate": 0.02,
    "transmission_rate": 1800,
    "recovery_rate": 100,
    "pulse_share": 0.95,
}


def scenario(distance, demand, sites, **settings):
    """`distance` is sites by zones, and `demand` periods by zones."""
    matrix = [
        {"zone": f"z{i}", "site": str(j + 1), "distance": float(d)}
        for (j, i), d in np.ndenumerate(distance)
        if np.isfinite(d)
    ]
    return {
        "distance_unit": "km",
        "zones": [
            {"id": f"z{i}", **{f"demand_{t + 1}": float(d) for t, d in enumerate(row)}}
            for i, row in enumerate(np.transpose(demand))
        ],
        "sites": [
            {"id": str(j + 1), "opening_cost": opening, "operating_cost": operating, "stock": stock}
            for j, (opening, operating, stock) in enumerate(np.array(sites, float).tolist())
        ],
        "travel": {"metric": "matrix", "matrix": matrix},
        "phased": {"periods": len(demand), "cost_per_unit_distance": 1, "shortage_cost": 6.1}
        | settings,
        "search": {"time_limit_seconds": 300, "max_iterations": 4},
    }


def measles(**settings):
    limits = {"max_sites": 6, "opening_budget": 5500, "operating_budget": 700}
    rules = limits | {"min_service": 0.88, "carry_over": False}
    return scenario(DISTANCE, DEMAND, SITES, **rules | settings)


def outbreak(**epidemic):
    case = measles(epidemic=MEASLES | epidemic, min_service=0)
    case["zones"] = [{"id": f"z{i}", "demand": factor} for i, factor in enumerate(FACTORS)]
    return case


def schedule(first, second=()):
    periods = [(site, 1) for site in first] + [(site, 2) for site in second]
    return {"sites": [{"id": str(site), "opens_in_period": period} for site, period in periods]}


def opens_of(plan):
    return {site.id: site.opens_in_period for site in plan.sites}


def codes(notices):
    return {notice.code for notice in notices}


def changed(case, changes):
    return case | {"phased": case["phased"] | {key[7:]: value for key, value in changes.items()}}


def test_the_papers_case_has_a_better_plan_than_the_paper_found(planner):
    plan = planner.solve(measles())
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(5414.7347))
    assert opens_of(plan) == {"4": 1, "6": 1, "5": 2}
    assert sum(each.costs.total for each in plan.phased.periods) == pytest.approx(plan.objective)
    assert (plan.phased.costs.opening, plan.phased.costs.operating) == (4205, 295)
    assert [site.stock_by_period for site in plan.sites] == [[84, 0], [0, 14], [73, 0]]
    assert sum(zone.delivered_by_period[1] for zone in plan.zones) == pytest.approx(13.937)
    kept = planner.solve(measles(carry_over=True))
    assert (kept.status, kept.objective) == ("optimal", pytest.approx(4590.8336))


@pytest.mark.parametrize(
    ("first", "second", "period", "cost", "share"),
    [
        ((1, 4), 3, 0, 4630.2, 1),
        ((1, 6), 3, 0, 4640.4, 0.9877),
        ((4, 6), 3, 0, 4591.8, 0.9753),
        ((4, 6), 1, 1, 2033.0, 1),
        ((1, 4), 3, 1, 1037.5, 0.9471),
        ((1, 6), 4, 1, 1951.4, 1),
        ((1, 4), 6, 1, 1963.0, 1),
        ((1, 4), 5, 1, 913.5, 0.884),
    ],
)
def test_the_papers_tables(planner, first, second, period, cost, share):
    """The paper ships all that it can, which is what an unreachable floor of 1 does."""
    found = planner.evaluate(measles(min_service=1), schedule(first, [second])).phased.periods[
        period
    ]
    assert found.costs.total == pytest.approx(cost, abs=0.1)
    assert found.delivered_share == pytest.approx(share, abs=1e-4)


def cheapest(distance, demand, sites, opens, settings):
    """A schedule's cost by a linear program over sites, periods and zones; infinity if it fails."""
    opens, (periods, zones), used = np.array(opens), demand.shape, np.array(opens) >= 0
    charged = periods - opens if settings["operating_charge"] == "per_period" else 1
    opening, operating = sites[:, 0] @ used, sites[:, 1] @ (used * charged)
    limits = [settings[key] for key in ("max_sites", "opening_budget", "operating_budget")]
    if (np.array([used.sum(), opening, operating]) > limits).any():
        return math.inf
    site, period, zone = np.indices((len(sites), periods, zones)).reshape(3, -1)
    timely = period >= opens[site] if settings["carry_over"] else period == opens[site]
    usable = used[site] & timely & np.isfinite(distance[site, zone])
    rows = [
        np.eye(len(sites))[:, site],
        np.eye(demand.size)[:, period * zones + zone],
        -np.eye(periods)[:, period],
    ]
    most = np.r_[sites[:, 2], demand.ravel(), -settings["min_service"] * demand.sum(axis=1)]
    bounds = np.c_[np.zeros(len(site)), usable * 1e6]
    found = linprog(
        np.where(usable, distance[site, zone] - 6.1, 0), np.vstack(rows), most, bounds=bounds
    )
    return found.fun + opening + operating + 6.1 * demand.sum() if found.success else math.inf


def random_case(seed, zones, site_count, periods):
    random = np.random.default_rng(seed)
    distance = random.integers(1, 12, (site_count, zones)).astype(float)
    distance[random.random(distance.shape) < 0.25 * (seed % 3 == 0)] = np.inf
    demand = random.integers(0, 20, (periods, zones)).astype(float)
    stock = (random.uniform(1, 3, site_count) * demand.sum() / site_count).round()
    sites = np.c_[random.integers(20, 120, site_count), random.integers(0, 30, site_count), stock]
    settings = {
        "max_sites": site_count - 1,
        "opening_budget": 0.8 * sites[:, 0].sum(),
        "operating_budget": 1.3 * sites[:, 1].sum(),
        "min_service": float(random.choice([0, 0.6, 0.8, 0.95])),
        "carry_over": bool(seed % 2),
        "operating_charge": ["once", "per_period"][seed // 2 % 2],
    }
    return distance, demand, sites, settings


@pytest.mark.parametrize("seed", range(12))
def test_every_method_against_brute_force(planner, seed):
    distance, demand, sites, settings = random_case(seed, 5, 4, 2 + seed // 8)
    case, last = scenario(distance, demand, sites, **settings), range(-1, len(demand))
    if seed % 5 == 0:
        case["sites"][-1]["status"], last = "required", last[1:]
    schedules = itertools.product(*[range(-1, len(demand))] * 3, last)
    best = min(cheapest(distance, demand, sites, opens, settings) for opens in schedules)
    for method in ("auto", "exact", "greedy_dropping"):
        case["search"]["method"] = method
        plan = planner.solve(case)
        if method != "greedy_dropping" or plan.status in ("optimal", "infeasible"):
            expected = ("optimal", pytest.approx(best)) if best < math.inf else ("infeasible", None)
            assert (plan.status, plan.objective) == expected
        if plan.works and plan.sites:
            assert plan.bound - 1e-6 <= best <= plan.objective + 1e-6
            again = planner.evaluate(case, plan)
            assert (again.reasons, again.objective) == ([], pytest.approx(plan.objective))


@pytest.mark.parametrize("seed", range(4))
def test_the_method_for_large_cases_brackets_the_optimum(planner, monkeypatch, seed):
    distance, demand, sites, settings = random_case(seed, 14, 8, 3)
    case = scenario(distance, demand, sites, **settings | {"min_service": 0.8})
    case["search"]["max_iterations"] = 15
    exact, plans = planner.solve(case), []
    assert exact.status == "optimal"
    monkeypatch.setattr(solver, "TINY", 0)
    monkeypatch.setattr(solver, "SMALL", 0)
    for threads in "13":
        monkeypatch.setenv("SURGEPLAN_THREADS", threads)
        plans.append(planner.solve(case).model_dump(exclude={"run"}))
    assert plans[0] == plans[1]
    assert 0.9 < plans[0]["bound"] / exact.objective <= 1 + 1e-6
    assert 1 - 1e-6 <= plans[0]["objective"] / exact.objective < 1.02


def test_greedy_dropping_closes_the_site_that_is_missed_least(planner):
    """The middle site is the best alone, and the first to go."""
    case = scenario([[0, 5], [2, 2], [6, 0]], [[1, 1]], [(1, 0, 9)] * 3, max_sites=1, min_service=1)
    assert opens_of(planner.solve(case)) == {"2": 1}
    case["search"]["method"] = "greedy_dropping"
    assert opens_of(planner.solve(case)) == {"1": 1}


def test_sites_open_when_first_needed_and_pay_from_then(planner):
    sites, demand = [(5, 2, 10), (5, 2, 10)], [[10, 0], [0, 0], [0, 10]]
    for charge, operating in (("once", [2, 0, 2]), ("per_period", [2, 2, 4])):
        plan = planner.solve(scenario([[1, 9], [9, 1]], demand, sites, operating_charge=charge))
        assert opens_of(plan) == {"1": 1, "2": 3}
        assert [each.costs.operating for each in plan.phased.periods] == operating


@pytest.mark.parametrize(
    ("settings", "code", "words"),
    [
        ({"opening_budget": 4000}, "over_budget", r"Period 2 .* 13.937 short.*budget to 4,205"),
        ({"max_sites": 1}, "not_enough_capacity", r"Period 1 .* 55.6652 short.*max_sites to 3"),
        ({"max_sites": 1, "operating_budget": 150}, "over_budget", r"max_sites to 3 and .*295"),
    ],
)
def test_an_unreachable_floor_is_explained_and_each_fix_works(planner, settings, code, words):
    plan = planner.solve(case := measles(**settings))
    (reason,) = plan.reasons
    assert (plan.status, reason.code) == ("infeasible", code)
    assert re.search(words, reason.message), reason.message
    assert len(reason.fixes) == 2
    assert all(planner.solve(changed(case, fix.changes)).works for fix in reason.fixes)


def test_missing_stock_routes_and_money_are_named(planner):
    (reason,) = planner.solve(scenario([[1]], [[50], [50]], [(1, 1, 80)], min_service=1)).reasons
    assert re.search(r"Period 2 .* 20 short.* 20 more units of stock.* to 0.8\.", reason.message)
    case = scenario([[1, math.inf]], [[50, 50]], [(9, 1, 200)], min_service=0.6)
    (reason,) = planner.solve(case).reasons
    assert (reason.code, reason.zones) == ("zone_out_of_reach", ["z1"])
    case["sites"][0]["status"], case["phased"]["opening_budget"] = "required", 5
    (reason,) = planner.solve(case).reasons
    assert (reason.code, reason.sites) == ("over_budget", ["1"])


def test_the_frontier_rises_and_its_points_evaluate(planner):
    points = planner.solve(case := measles(frontier_points=5)).alternatives
    costs, shares = np.array([[figure.value for figure in p.figures[:2]] for p in points]).T
    assert len(points) >= 4 and (np.diff(costs) > 0).all() and (np.diff(shares) > 0).all()
    assert (costs[0], shares[-1]) == pytest.approx((6.1 * np.sum(DEMAND), 1))
    for point in points[1:]:
        plan = planner.evaluate(changed(case, point.changes), point.model_dump())
        assert (plan.reasons, plan.objective) == ([], pytest.approx(point.figures[0].value))


def test_evaluate_chooses_missing_periods_and_names_broken_rules(planner):
    plan = planner.evaluate(measles(), {"sites": [{"id": "4"}, {"id": "5"}, {"id": "6"}]})
    assert (opens_of(plan), plan.reasons) == ({"4": 1, "5": 2, "6": 1}, [])
    links = [{"zone": "z0", "site": "2", "period": 2, "amount": 20}]
    plan = planner.evaluate(measles(opening_budget=1), schedule([2]) | {"assignments": links})
    expected = {
        "over_budget",
        "no_stock_in_period",
        "over_stock",
        "over_demand",
        "below_min_service",
    }
    assert codes(plan.reasons) == expected
    with pytest.raises(InputError, match="opens_in_period: 3 is not a period"):
        planner.evaluate(measles(), {"sites": [{"id": "1", "opens_in_period": 3}]})


def test_simulation_without_spread_is_the_scaled_forecast(planner):
    steady, plan = {"period_cv": 0, "demand_cv": 0}, schedule([4, 6], [5])
    result = planner.simulate(measles(simulation=steady), plan, replications=5)
    assert (result.cost.low, result.floor_met_share.mean) == (pytest.approx(5414.7347), 1)
    result = planner.simulate(measles(simulation=steady | {"demand_factor": 1.5}), plan)
    assert result.shortage.mean == pytest.approx(1.5 * np.sum(DEMAND) - 171)
    assert result.floor_met_share.mean == 0 < result.floor_met_share.high


def test_simulated_chance_of_meeting_the_floor_matches_the_lognormal(planner):
    spread = {"period_cv": 0.3, "demand_cv": 0.4}
    case = scenario([[1]], [[100]], [(1, 1, 100)], min_service=1, simulation=spread)
    met = planner.simulate(case, schedule([1]), replications=1500).floor_met_share
    sigma = math.sqrt(math.log(1.09 * 1.16))
    assert abs(met.mean - (1 + math.erf(sigma / 8**0.5)) / 2) < met.high - met.low


def demand_of(plan):
    return np.transpose([zone.demand_by_period for zone in plan.zones])


def test_the_epidemic_gives_table_3_and_the_longest_pulse_period(planner):
    plan = planner.solve(outbreak())
    assert demand_of(plan) == pytest.approx(np.array(DEMAND), rel=2.5e-3)
    assert (round(plan.phased.longest_pulse_period, 2), plan.warnings) == (5.24, [])
    (warning,) = planner.solve(outbreak(pulse_period=5.6)).warnings
    assert warning.code == "pulse_period_too_long"
    (safe,) = warning.fixes[0].changes.values()
    assert planner.solve(outbreak(pulse_period=safe)).warnings == []


def test_the_full_equations_match_the_final_size_and_the_infection_free_limit(planner):
    closed = {"birth_rate": 0, "pulse_share": 0, "dynamics": "sir", "demand_follows": "infected"}
    case = outbreak(**closed, transmission_rate=200, susceptible_share=0.99, infected_share=0.01)
    recovered = 100 * demand_of(planner.solve(case))[:, 0].sum() / FACTORS[0]
    assert 1 - recovered == pytest.approx(0.99 * math.exp(-2 * recovered))
    mild = {"transmission_rate": 50, "pulse_period": 1.5, "first_pulse": 0}
    full = planner.solve(outbreak(**mild, dynamics="sir", infected_share=1e-9))
    assert demand_of(full) == pytest.approx(demand_of(planner.solve(outbreak(**mild))))
    raging = planner.solve(outbreak(dynamics="sir", infected_share=0.001))
    assert demand_of(raging)[0, 0] < 0.1 * DEMAND[0][0]


@pytest.mark.parametrize(
    ("epidemic", "key"),
    [
        ({"pulse_share": 1.2}, "pulse_share"),
        ({"recovery_rate": -1}, "recovery_rate"),
        ({"dynamics": "sir"}, "infected_share"),
        ({"dynamics": "sir", "infected_share": 0.2}, "infected_share"),
        ({"demand_follows": "infected"}, "demand_follows"),
        ({"pulse_period": 1e-6}, "pulse_period"),
    ],
)
def test_an_impossible_epidemic_is_named(epidemic, key):
    assert faults_of(outbreak(**epidemic))[0].field == f"phased.epidemic.{key}"


def test_a_missing_period_is_named():
    (fault,) = faults_of(measles(periods=3))
    assert (fault.code, fault.column) == ("missing_column", "demand_3")


@pytest.mark.parametrize("seed", [1, 3])
def test_shipments_over_many_tied_periods_match_a_linear_program(planner, seed):
    distance, demand, sites, settings = random_case(seed, 20, 8, 12)
    settings |= {"max_sites": 8, "opening_budget": 1e6, "operating_budget": 1e6, "min_service": 0.8}
    opens, demand = [0, 0, 0, 1, 2, 4, 6, 9], demand * 1.37
    plan = {"sites": [{"id": str(j + 1), "opens_in_period": t + 1} for j, t in enumerate(opens)]}
    found = planner.evaluate(scenario(distance * 0.7, demand, sites, **settings), plan)
    expected = cheapest(distance * 0.7, demand, sites, opens, settings)
    assert (found.reasons, found.objective) == ([], pytest.approx(expected))
