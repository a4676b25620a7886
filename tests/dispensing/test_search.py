import math

import pytest

from surgeplan_common.contracts.common import Limits
from surgeplan_common.contracts.dispensing import Backend
from surgeplan_common.stopping import Budget
from surgeplan_evaluation.dispensing.bound import least_wait_minutes
from surgeplan_evaluation.dispensing.breeder import Breeder
from surgeplan_evaluation.dispensing.evolution import evolve
from surgeplan_evaluation.dispensing.joint_bound import joint_bound
from surgeplan_evaluation.dispensing.scoring import Scorer
from tests.support.dispensing import brute_force, core_problem, random_scenario, town


@pytest.mark.parametrize("seed", range(24))
def test_solve_equals_brute_force(planner, seed):
    scenario = random_scenario(seed, **({"max_travel_minutes": 11} if seed % 5 == 0 else {}))
    plan, best = planner.solve(scenario), brute_force(scenario)
    if best == math.inf:
        assert plan.status == "infeasible"
        assert plan.reasons
    else:
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("seed", range(16))
def test_the_genetic_search_alone_equals_brute_force(seed):
    scenario = random_scenario(seed, zones=14, sites=9, total_servers=12)
    problem, best = core_problem(scenario), brute_force(scenario)
    breeder, budget = Breeder.of(problem, free=False), Budget(Limits(seed, 600, 8))
    *_, (found, _) = evolve(breeder, Scorer(problem, Backend.CPU), [], budget)
    assert (found.cost if found.fits else math.inf) == pytest.approx(best)
    assert least_wait_minutes(problem) <= best
    if found.fits and problem.stations.shortest_queue:
        assert 0.5 * best < joint_bound(breeder, found, budget) <= best


@pytest.mark.parametrize("seed", range(8))
def test_free_assignment_equals_brute_force(planner, seed):
    scenario = random_scenario(seed, zones=6, sites=4, max_sites=2, assignment="any")
    plan, best = planner.solve(scenario), brute_force(scenario)
    assert (plan.objective or math.inf) == pytest.approx(best)
    assert (plan.bound or 0) <= best * (1 + 1e-9)


@pytest.mark.parametrize(("queue", "minutes"), [("shortest_queue", 19.74), ("even_split", 78.94)])
def test_the_papers_station(planner, queue, minutes):
    station = {"name": "lane", "service_minutes": 3, "service_cv": 0.2722, "max_servers": 4}
    plan = planner.solve(
        {
            "distance_unit": "mi",
            "zones": [{"id": "here", "x": 0, "y": 0, "demand": 78.4 * 48}],
            "travel": {"metric": "rectilinear", "speed": 15},
            "dispensing": {
                "max_sites": 3,
                "window_hours": 48,
                "queue": queue,
                "stations": [station],
            },
        }
    )
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(minutes, abs=0.01))
    assert plan.sites[0].utilization == pytest.approx(0.98)


def test_the_same_seed_gives_the_same_plan_on_any_number_of_cores(planner, monkeypatch):
    plans = []
    for threads in ("1", "3"):
        monkeypatch.setenv("SURGEPLAN_THREADS", threads)
        plans.append(planner.solve(town()).model_dump(exclude={"run": {"seconds"}}))
    assert plans[0] == plans[1]
    assert plans[0]["run"]["iterations"] == 10


@pytest.mark.parametrize("method", ["genetic", "sequential"])
def test_named_methods_give_valid_plans_that_do_not_beat_ours(planner, method):
    scenario = town(total_servers=30)
    ours = planner.solve(scenario)
    scenario["search"] |= {"method": method, "max_iterations": 60}
    plan = planner.solve(scenario)
    assert (plan.status, plan.run.method) == ("feasible", method)
    assert plan.bound <= ours.objective <= plan.objective + 1e-9
    assert planner.evaluate(scenario, plan).objective == pytest.approx(plan.objective)


def test_a_start_is_never_made_worse(planner):
    scenario = town(assignment="any")
    first = planner.solve(scenario)
    scenario["search"] |= {"seed": 9, "max_iterations": 1, "start_from": first.model_dump()}
    assert planner.solve(scenario).objective <= first.objective + 1e-9


def test_fewer_sites_open_when_that_is_better(planner):
    scenario = random_scenario(2, total_servers=7, max_sites=5)
    scenario["travel"]["speed"] = 1e5  # Only waiting matters, and one large site pools best.
    for station in scenario["dispensing"]["stations"]:
        station.update(min_servers=1, max_servers=9, max_utilization=0.99)
    assert len(planner.solve(scenario).sites) == 1


def test_ties_and_empty_zones_give_a_plan_and_no_false_proof(planner):
    scenario = random_scenario(1, max_sites=50, total_servers=30, window_hours=24)
    scenario["zones"][0]["demand"] = 0
    scenario["sites"].append(scenario["sites"][0] | {"id": "twin"})
    plan = planner.solve(scenario)
    assert plan.status == "feasible"
    assert len(plan.assignments) == len(scenario["zones"])
    assert sum(site.visitors for site in plan.sites) == pytest.approx(
        sum(zone["demand"] for zone in scenario["zones"])
    )


def test_short_lists_are_widened_until_every_zone_has_a_site(planner, monkeypatch):
    scenario = town()
    # A hamlet with so many candidates that its own list holds no other.
    scenario["zones"].append({"id": "hamlet", "x": 14, "y": 5, "demand": 0.01})
    scenario["sites"] += [{"id": f"h{j}", "x": 14 + j / 1e3, "y": 5} for j in range(270)]
    scenario["dispensing"]["max_sites"] = 60
    scenario["dispensing"]["total_servers"] = 24
    whole = planner.solve(scenario)
    monkeypatch.setattr("surgeplan.models.dispensing.searcher.WHOLE_MATRIX_PAIRS", 1)
    plan = planner.solve(scenario)
    assert not any(site.id.startswith("h") for site in plan.sites)
    assert plan.bound <= whole.objective
