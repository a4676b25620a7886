"""Puts a plan together, the same way for every model."""

import math
from collections.abc import Sequence
from typing import Any

from surgeplan import __version__
from surgeplan.case.case import Case
from surgeplan.run import Run
from surgeplan.schema.base import Fix, Notice
from surgeplan.schema.plan import Place, Plan, PlanSite, PlanZone, Provenance, Status
from surgeplan_common.contracts.common import Progress

CLOSED_GAP = 1e-6  # A plan this near its bound, relatively, is optimal.


class BrokenPlanError(Exception):
    """A search returned a plan that fails the product's own check. It is never handed out."""


def scored_plan(
    case: Case,
    run: Run,
    objective: float | None,
    sites: list[PlanSite],
    broken_rules: Sequence[Notice],
    **parts: Any,
) -> Plan:
    """Return the plan for given decisions, as `evaluate` does. `parts` are further fields."""
    status: Status = "infeasible" if broken_rules else "feasible"
    open_ids = {site.id for site in sites}
    closed = [row for row in case.sites.allowed if case.sites.ids[row] not in open_ids]
    return _plan(
        case,
        run,
        status,
        "evaluate",
        objective=objective if objective is not None and math.isfinite(objective) else None,
        reasons=list(broken_rules),
        sites=sites,
        closed_sites=[Place(**case.sites.describe(row)) for row in closed],
        **parts,
    )


def solved_plan(
    plan: Plan, run: Run, progress: Progress, *, method: str = "", backend: str = "cpu"
) -> Plan:
    """Turn the scored plan of a search's decisions into the search's answer."""
    if plan.reasons or plan.objective is None:
        raise BrokenPlanError("; ".join(reason.message for reason in plan.reasons))
    bound = progress.bound
    closed = bound is not None and math.isclose(
        bound, plan.objective, rel_tol=CLOSED_GAP, abs_tol=1e-9
    )
    optimal = progress.proven or closed
    how = {"method": method or run.settings.method, "backend": backend}
    how_far = {"iterations": progress.iterations, "seconds": round(run.elapsed_seconds, 3)}
    return plan.model_copy(
        update={
            "status": "optimal" if optimal else "feasible",
            "bound": plan.objective if optimal else bound,
            "run": plan.run.model_copy(update=how | how_far),
        }
    )


def infeasible(case: Case, run: Run, reasons: Sequence[Notice], **parts: Any) -> Plan:
    """Return the answer when it is proven that no plan exists."""
    return _unplanned(case, run, "infeasible", list(reasons), parts)


def no_plan(case: Case, run: Run, reasons: Sequence[Notice] = (), **parts: Any) -> Plan:
    """Return the answer when no plan was found, although one may exist."""
    if run.stop.requested:
        reasons = [Notice(code="stopped", message="The search was stopped before it had a plan.")]
    elif not reasons:
        longer = 4 * run.settings.time_limit_seconds
        fix = Fix(label=f"Search for {longer:g} s", changes={"search.time_limit_seconds": longer})
        message = "No plan was found within the limits, although one may exist. Search for longer."
        reasons = [Notice(code="search_limit_reached", message=message, fixes=[fix])]
    return _unplanned(case, run, "no_plan_found", list(reasons), parts)


def plan_site(case: Case, row: int, **fields: Any) -> PlanSite:
    return PlanSite(**case.sites.describe(row), **fields)


def plan_zone(case: Case, row: int, **fields: Any) -> PlanZone:
    outlines = case.zones.table.outlines
    return PlanZone(
        **case.zones.describe(row), outline=outlines[row] if outlines else None, **fields
    )


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _unplanned(
    case: Case, run: Run, status: Status, reasons: list[Notice], parts: dict[str, Any]
) -> Plan:
    places = {
        "zones": [plan_zone(case, row) for row in range(len(case.zones))],
        "closed_sites": [Place(**case.sites.describe(row)) for row in case.sites.allowed],
    }
    method = run.settings.method
    return _plan(case, run, status, method, objective=None, reasons=reasons, **places | parts)


def _plan(case: Case, run: Run, status: Status, method: str, **parts: Any) -> Plan:
    provenance = Provenance(
        version=__version__,
        input_hash=case.input_hash,
        seed=run.settings.seed,
        method=method,
        backend="cpu",
        iterations=0,
        seconds=round(run.elapsed_seconds, 3),
        stopped_early=run.stop.requested,
    )
    return Plan(
        name=case.scenario.name,
        model=case.scenario.model_name,
        status=status,
        bound=parts.pop("bound", None),
        warnings=[*case.warnings, *parts.pop("warnings", ())],
        run=provenance,
        settings=case.settings,
        **parts,
    )
