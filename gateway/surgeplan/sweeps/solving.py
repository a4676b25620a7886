"""Solves a sweep's variants, and makes a row of each."""

from collections.abc import Callable, Sequence

from surgeplan import operations
from surgeplan.faults import InputError
from surgeplan.models.plans import no_plan
from surgeplan.run import Run, RunProgress
from surgeplan.schema.base import Notice
from surgeplan.schema.plan import Plan
from surgeplan.schema.scenario import Scenario, SearchSettings
from surgeplan.schema.sweep import Sweep, SweepRequest, SweepRow
from surgeplan.sweeps.variants import Variant, check_variants, list_variants
from surgeplan.tables.sources import Sources
from surgeplan_common.rpc.client import Services
from surgeplan_common.stopping import Cancellation


def row_of(variant: Variant, plan: Plan, solve_id: str | None = None) -> SweepRow:
    return SweepRow(
        changes=variant.changes,
        status=plan.status,
        objective=plan.objective,
        bound=plan.bound,
        figures=plan.figures,
        open_sites=[site.id for site in plan.sites],
        relaxed=plan.relaxed,
        reasons=plan.reasons,
        warnings=plan.warnings,
        stopped_early=plan.run.stopped_early,
        solve_id=solve_id,
    )


def sweep_of(request: SweepRequest, scenario: Scenario, rows: Sequence[SweepRow]) -> Sweep:
    return Sweep(
        name=scenario.name,
        model=scenario.model_name,
        vary=request.vary,
        variant_count=len(list_variants(request)),
        rows=list(rows),
    )


def solve_in_turn(
    variants: Sequence[Variant], sources: Sources, start: Callable[[SearchSettings], Run]
) -> list[SweepRow]:
    """Solve one variant after another, so that each has the whole machine for its time limit."""
    rows = []
    for variant in variants:
        prepared = operations.prepare(variant.document, sources)
        run = start(prepared.case.scenario.search)
        try:
            plan = operations.solve(prepared, run)
        except InputError as error:  # A service's refusal of one variant must not lose the rest.
            reasons = [Notice(code=fault.code, message=str(fault)) for fault in error.faults]
            plan = no_plan(prepared.case, run, reasons)
        rows.append(row_of(variant, plan))
        if run.stop.requested:
            break
    return rows


def run_sweep(
    request: SweepRequest,
    sources: Sources,
    services: Services,
    stop: Cancellation,
    show: Callable[[RunProgress], None],
) -> Sweep:
    """Check and solve a whole sweep in this process."""
    variants = list_variants(request)
    scenario = check_variants(variants, lambda document: operations.prepare(document, sources))
    numbers = iter(range(1, len(variants) + 1))

    def start(settings: SearchSettings) -> Run:
        place = f"Variant {next(numbers)} of {len(variants)}"

        def show_with_place(progress: RunProgress) -> None:
            show(progress.model_copy(update={"stage": f"{place}: {progress.stage}"}))

        return Run(services, settings, stop, show_with_place)

    return sweep_of(request, scenario, solve_in_turn(variants, sources, start))
