"""Explains a case that the search has proven impossible, by solving easier ones."""

from dataclasses import replace

from surgeplan.faults import some_of
from surgeplan.models.siting.problem import Problem
from surgeplan.models.siting.search import Choice, choose
from surgeplan.models.siting.shortage import radius_fix, rounded_up, share_fix
from surgeplan.run import Run
from surgeplan.schema.base import Fix, Notice

STAGE = "Finding what would work"


def explain(problem: Problem, run: Run) -> list[Notice]:
    """Say who is left out at best, and how many sites or what radius would be enough."""
    settings, reasons = problem.settings, []
    count = min(settings.site_count or len(problem.case.sites), len(problem.case.sites.allowed))
    weight = problem.weight
    if problem.serves_all:
        weight = problem.demand + 1e-6 * (problem.demand.max() or 1) * problem.counted
    partial = problem.with_settings(objective="max_coverage", site_count=count, target_share=None)
    most = choose(replace(partial, weight=weight), run, STAGE, share=0.3)
    ids = problem.case.zones.ids_of(problem.counted & (most.zone_site < 0))
    shortfall, fixes = _shortfall(problem, most, ids)

    if count < len(problem.case.sites.allowed):
        fewest = problem.with_settings(objective="min_sites", site_count=None)
        more = choose(fewest, run, STAGE, share=0.5)
        if (needed := more.progress.objective) is not None:
            fix = Fix(label=f"Allow {needed:.0f} sites", changes={"siting.site_count": int(needed)})
            message = (
                f"No choice of {_sites(count)} works.{shortfall} "
                f"Setting siting.site_count to {needed:.0f} would."
            )
            reasons.append(
                Notice(code="not_enough_sites", message=message, zones=ids, fixes=[fix, *fixes])
            )
    if problem.serves_all and settings.radius is not None and settings.cover_count == 1:
        wider = problem.with_settings(objective="min_worst_travel", site_count=count, radius=None)
        if (worst := choose(wider, run, STAGE, share=0.8).progress.objective) is not None:
            message = (
                f"With {_sites(count)}, some zone must travel beyond {settings.radius:.10g} "
                f"{problem.unit}. Setting siting.radius to {rounded_up(worst):.10g} would work."
            )
            fix = radius_fix(rounded_up(worst))
            reasons.append(
                Notice(code="zone_out_of_reach", message=message, zones=ids, fixes=[fix])
            )
    if problem.capacitated and _works_without_capacities(problem, run):
        message = (
            f"The sites within reach lack room, as a zone is never split.{shortfall} "
            "Add capacity near those zones, or divide them."
        )
        reasons.insert(
            0, Notice(code="not_enough_capacity", message=message, zones=ids, fixes=fixes)
        )
    if not reasons:
        code = "not_enough_capacity" if problem.capacitated else "not_enough_sites"
        remedy = "Allow more sites, a longer radius" + " or more capacity" * problem.capacitated
        message = f"No choice of {_sites(count)} works.{shortfall} {remedy}."
        reasons.append(Notice(code=code, message=message, zones=ids, fixes=fixes))
    return reasons


def _works_without_capacities(problem: Problem, run: Run) -> bool:
    unlimited = replace(
        problem.with_settings(objective="min_sites"), capacity=problem.capacity + float("inf")
    )
    return choose(unlimited, run, STAGE).progress.objective is not None


def _shortfall(problem: Problem, most: Choice, ids: list[str]) -> tuple[str, list[Fix]]:
    """Describe the plan that covers most."""
    if most.progress.objective is None:
        return "", []
    best = "The best plan" if most.progress.proven else "The best plan found"
    if not problem.serves_all:
        share = most.progress.objective / float(problem.weight.sum())
        return f" {best} covers {share:.2%}.", share_fix(share)
    left = problem.demand[most.zone_site < 0].sum()
    return f" {best} leaves out a demand of {left:,.10g}, in {some_of(ids)}.", []


def _sites(count: int) -> str:
    return "1 site" if count == 1 else f"{count} sites"
