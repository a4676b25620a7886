"""Cost against share served, traced by solving for a range of service floors."""

from dataclasses import replace

import numpy as np

from surgeplan.models.phased.decisions import decide
from surgeplan.models.phased.problem import Problem
from surgeplan.models.phased.report import details_of, figures_of
from surgeplan.models.phased.rules import broken_rules
from surgeplan.models.plans import BrokenPlanError, plan_site
from surgeplan.run import Run
from surgeplan.schema.plan import Alternative
from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.phased import (
    FIND_HIGHEST_SERVICE,
    SOLVE_PHASED,
    FindHighestServiceRequest,
    PhasedMethod,
    PhasedProblem,
    SolvePhasedRequest,
)

FRONTIER = "cost_against_share_served"
SAME = 1e-7


def frontier(
    problem: Problem, numbers: PhasedProblem, sites: Indices, opens: Indices, run: Run
) -> list[Alternative]:
    """Return the points that no other betters. `opens` is the plan's own schedule."""
    count, method = problem.settings.frontier_points, PhasedMethod(run.settings.method)

    def point(floor: float, opens: Indices) -> Alternative:
        floored = replace(
            problem, settings=problem.settings.model_copy(update={"min_service": floor})
        )
        decisions = decide(floored, run, replace(numbers, min_service=floor), sites, opens)
        if broken := broken_rules(floored, decisions):
            raise BrokenPlanError(broken[0].message)
        return Alternative(
            frontier=FRONTIER,
            figures=figures_of(details_of(floored, decisions))[:4],
            changes={"phased.min_service": floor},
            sites=[
                plan_site(problem.case, row, opens_in_period=int(period) + 1)
                for row, period in zip(decisions.sites, decisions.opens, strict=True)
            ],
        )

    def solve(floor: float, solves_left: int) -> list[Alternative]:
        floored, limits = replace(numbers, min_service=floor), run.limits(1 / solves_left)
        request = SolvePhasedRequest(floored, limits, method, opens)
        best = run.search(SOLVE_PHASED, request, "Tracing the frontier", show=False)
        return [point(floor, best.opens)] if best and best.progress.objective is not None else []

    own = point(numbers.min_service, opens)
    points = [own, *solve(0.0, count + 1)]
    if count > 1 and not run.stop.requested:
        request = FindHighestServiceRequest(numbers, run.limits(1 / count))
        highest = run.call(FIND_HIGHEST_SERVICE, request).min_service or numbers.min_service
        # Floors below the share that the cheapest plan serves anyway change nothing.
        floors = np.linspace(min(points[-1].figures[2].value, highest), highest, count).round(4)
        for at, floor in enumerate(floors := np.unique(floors[1:])):
            if run.remaining_seconds and not run.stop.requested:
                points += solve(float(floor), len(floors) - at)

    kept = list[Alternative]()
    for each in sorted(points, key=lambda each: float(f"{each.figures[0].value:.9g}")):
        if not kept or each.figures[1].value > kept[-1].figures[1].value + SAME:
            if kept and each.figures[0].value <= kept[-1].figures[0].value * (1 + SAME):
                kept.pop()
            kept.append(each)
    kept[0].marks, own.marks = ["LeastCost"], ["LeastCost"] * (own is kept[0]) + ["ThisPlan"]
    kept[-1].marks = [*kept[-1].marks, "MostServed"]
    return kept
