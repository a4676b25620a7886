"""The `evaluate` command."""

from pathlib import Path
from typing import Annotated

import typer

from surgeplan.cli.options import EXIT_NO_PLAN, Changes, Out, PlanFile, ScenarioFile, Server


def evaluate(
    scenario: ScenarioFile,
    plan: PlanFile,
    out: Out = None,
    against: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Compare with this plan.")
    ] = None,
    alternative: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Take the plan's Nth alternative.")
    ] = None,
    changes: Changes = None,
    server: Server = None,
) -> None:
    """Score a given plan, fill in what it leaves out, and list the rules that it breaks."""
    from surgeplan.cli.files import check_writable, read_plan_file, read_scenario, write_json
    from surgeplan.cli.running import run_embedded
    from surgeplan.cli.summary import print_plan
    from surgeplan.evaluation import Evaluation, EvaluationRequest
    from surgeplan.tables.sources import LocalFiles

    check_writable(out, scenario)
    request = EvaluationRequest(
        scenario=read_scenario(scenario, changes),
        plan=read_plan_file(plan),
        alternative=alternative,
        against=read_plan_file(against) if against else None,
    )
    if server:
        from surgeplan.cli import remote

        scored = remote.evaluate(server, request, scenario.parent)
    else:
        evaluation = Evaluation(request, LocalFiles(scenario.parent))
        scored = run_embedded(evaluation.prepared, evaluation.perform)
    print_plan(scored)
    if out:
        write_json(out, scored)
        print(f"Wrote {out}.")
    if not scored.works:
        raise typer.Exit(EXIT_NO_PLAN)
