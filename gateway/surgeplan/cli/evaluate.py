"""The `evaluate` command."""

import typer

from surgeplan.cli.options import EXIT_NO_PLAN, Changes, Out, PlanFile, ScenarioFile


def evaluate(
    scenario: ScenarioFile, plan: PlanFile, out: Out = None, changes: Changes = None
) -> None:
    """Score a given plan, fill in what it leaves out, and list the rules that it breaks."""
    from surgeplan import operations
    from surgeplan.cli.files import check_writable, read_plan_file, read_scenario, write_json
    from surgeplan.cli.running import run_embedded
    from surgeplan.cli.summary import print_plan
    from surgeplan.tables.sources import LocalFiles

    check_writable(out, scenario)
    prepared = operations.prepare(read_scenario(scenario, changes), LocalFiles(scenario.parent))
    given = read_plan_file(plan)
    scored = run_embedded(prepared, lambda run: operations.evaluate(prepared, given, run))
    print_plan(scored)
    if out:
        write_json(out, scored)
        print(f"Wrote {out}.")
    if not scored.works:
        raise typer.Exit(EXIT_NO_PLAN)
