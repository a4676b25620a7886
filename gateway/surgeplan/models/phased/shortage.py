"""Says why no phased plan exists, and what would make one."""

from dataclasses import asdict, replace

import numpy as np

from surgeplan.faults import some_of
from surgeplan.models.phased.problem import Problem
from surgeplan.models.phased.rules import over_budget
from surgeplan.models.reasons import all_excluded, too_many_required
from surgeplan.run import Run
from surgeplan.schema.base import Fix, Notice
from surgeplan_common.contracts.phased import (
    EXPLAIN_PHASED,
    FIND_HIGHEST_SERVICE,
    ExplainPhasedRequest,
    ExplainPhasedResponse,
    FindHighestServiceRequest,
    PhasedProblem,
    Remedy,
)

LEAST_SECONDS = 2.0  # A proof that took all the time still gets its explanation.


def impossible_sites(problem: Problem) -> list[Notice]:
    case, required = problem.case, problem.case.sites.required
    costs = problem.opening_cost[required].sum(), problem.operating_cost[required].sum()
    reasons = over_budget(problem, "The required sites", *costs)
    for reason in reasons:
        reason.sites = case.sites.ids_of(required)
    most = problem.settings.max_sites or len(case.sites)
    return all_excluded(case) + too_many_required(case, most, "phased.max_sites") + reasons


def unreachable_floor(problem: Problem, numbers: PhasedProblem, run: Run) -> Notice:
    limits = replace(run.limits(), seconds=max(LEAST_SECONDS, run.remaining_seconds / 2))
    found = run.call(EXPLAIN_PHASED, ExplainPhasedRequest(numbers, limits), "Finding the cause")
    highest = run.call(FIND_HIGHEST_SERVICE, FindHighestServiceRequest(numbers, limits)).min_service
    message, fixes = _shortfall(numbers, found), [_fix(remedy) for remedy in found.remedies]
    far = (numbers.neighbours.lengths == 0) & problem.demand.any(axis=1)
    if zones := problem.case.zones.ids_of(far):
        message += f" No site has a route to {some_of(zones)}."
    if found.missing_stock:
        message += (
            f" Even with every site and no budget, {found.missing_stock:,.6g} more units of stock "
            "are needed, at sites that reach the zones"
            + ("." if numbers.carry_over else " and can open in the periods that are short.")
        )
    if highest is not None and highest < numbers.min_service:
        label = f"Lower phased.min_service to {highest:g}"
        fixes.append(Fix(label=label, changes={"phased.min_service": highest}))
    if fixes:
        ways = "; or ".join(fix.label[0].lower() + fix.label[1:] for fix in fixes)
        message += f" What would work: {ways}."
    code = "not_enough_capacity"
    if any(remedy.opening_budget or remedy.operating_budget for remedy in found.remedies):
        code = "over_budget"
    elif (problem.demand[far].sum(axis=0) > (1 - numbers.min_service) * numbers.totals).any():
        code = "zone_out_of_reach"
    return Notice(code=code, message=message, zones=zones, fixes=fixes)


def _shortfall(numbers: PhasedProblem, found: ExplainPhasedResponse) -> str:
    if found.period is None:
        return f"No schedule delivers {100 * numbers.min_service:g}% of demand in every period."
    floor = numbers.min_service * numbers.totals[found.period]
    return (
        f"Period {found.period + 1} needs {floor:,.6g} units to serve "
        f"{100 * numbers.min_service:g}% of its demand, and falls at least {found.shortfall:,.6g} "
        f"short{' once the periods before it are served' if found.period else ''}."
    )


def _fix(remedy: Remedy) -> Fix:
    changes = {
        f"phased.{key}": round(value) if key == "max_sites" else float(np.round(value, 9))
        for key, value in asdict(remedy).items()
        if value is not None
    }
    label = " and ".join(f"{key} to {value:,.12g}" for key, value in changes.items())
    return Fix(label=f"Raise {label}", changes=changes)
