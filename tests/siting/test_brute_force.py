"""Every objective, with the options combined at random, against trying every plan."""

import os

import numpy as np
import pytest

from tests.siting.scenarios import optimum, random_case, scenario, value_of

CASES = int(os.environ.get("SURGEPLAN_SITING_CASES", 160))


@pytest.mark.parametrize("objective", range(4), ids=["total", "worst", "coverage", "fewest"])
def test_the_plan_is_the_optimum_or_there_is_proven_to_be_none(planner, objective):
    seen = set()
    for seed in range(objective, CASES, 4):
        case = random_case(seed)
        plan, best = planner.solve(scenario(**case)), optimum(case)
        seen.add(plan.status)
        if best is None:
            assert plan.status == "infeasible" and plan.reasons, seed
            continue
        assert plan.status == "optimal", seed
        assert plan.objective == pytest.approx(best), seed
        assert value_of(case, plan) == pytest.approx(best), seed
        again = planner.evaluate(scenario(**case), plan)
        assert again.works and again.objective == pytest.approx(best), seed
    assert "optimal" in seen


def test_evaluate_finds_the_best_assignment_to_given_sites(planner):
    outcomes = set()
    for seed in range(1000, 1000 + CASES // 3):
        case = random_case(seed)
        opened = np.random.default_rng(seed).permutation(case["trips"].shape[1])
        opened = opened[: case["siting"].get("site_count", 3)].tolist()
        plan = planner.evaluate(scenario(**case), {"sites": [{"id": str(j)} for j in opened]})
        best = optimum(case, only=opened)
        outcomes.add(plan.works)
        assert plan.works == (best is not None), seed
        if plan.works:
            assert plan.objective == pytest.approx(best), seed
            assert value_of(case, plan) == pytest.approx(best), seed
    assert outcomes == {True, False}


def test_a_fix_found_by_search_makes_the_case_possible(planner):
    tried = 0
    for seed in range(2000, 2000 + CASES):
        case = random_case(seed)
        if "status" in case or optimum(case) is not None:
            continue
        reasons = planner.solve(scenario(**case)).reasons
        if any(reason.code == "not_enough_sites" for reason in reasons):
            for fix in (fix for reason in reasons for fix in reason.fixes):
                changes = {key.removeprefix("siting."): value for key, value in fix.changes.items()}
                assert optimum(case | {"siting": case["siting"] | changes}) is not None, seed
                tried += 1
    assert tried
