"""The `simulate` command."""

from typing import Annotated

import typer

from surgeplan.cli.options import Changes, Out, PlanFile, ScenarioFile, Seed, Server


def simulate(
    scenario: ScenarioFile,
    plan: PlanFile,
    replications: Annotated[int | None, typer.Option(help="How many independent runs.")] = None,
    site: Annotated[str | None, typer.Option(metavar="ID", help="Run this site alone.")] = None,
    out: Out = None,
    seed: Seed = None,
    changes: Changes = None,
    server: Server = None,
) -> None:
    """Run a plan under randomness."""
    from surgeplan import operations
    from surgeplan.cli.files import check_writable, read_plan_file, read_scenario, write_json
    from surgeplan.cli.running import run_embedded
    from surgeplan.cli.summary import print_figures, print_notices
    from surgeplan.schema.parsing import parse
    from surgeplan.schema.simulation import SimulationOptions
    from surgeplan.tables.sources import LocalFiles

    check_writable(out, scenario, plan)
    options = parse(SimulationOptions, {"replications": replications, "site": site})
    document = read_scenario(scenario, changes, seed)
    given = read_plan_file(plan)
    if server:
        from surgeplan.cli import remote

        result = remote.simulate(server, document, scenario.parent, given, options)
    else:
        prepared = operations.prepare(document, LocalFiles(scenario.parent))
        result = run_embedded(
            prepared, lambda run: operations.simulate(prepared, given, options, run)
        )
    print(f"{result.replications:,} replications:")
    print_figures(result.figures)
    print_notices("Warning", result.warnings)
    if out:
        write_json(out, result)
        print(f"Wrote {out}.")
