"""The `solve` command."""

import json
import shutil
from pathlib import Path

import typer

from surgeplan.cli.options import EXIT_NO_PLAN, Changes, Out, ScenarioFile, Seed, Server, TimeLimit


def solve(
    scenario: ScenarioFile,
    out: Out = None,
    seed: Seed = None,
    time_limit: TimeLimit = None,
    changes: Changes = None,
    server: Server = None,
) -> None:
    """Find a plan. Ctrl-C keeps the best one so far."""
    from surgeplan import operations
    from surgeplan.cli.files import check_writable, read_scenario, write_json
    from surgeplan.cli.running import run_embedded
    from surgeplan.cli.summary import print_plan
    from surgeplan.tables.sources import LocalFiles

    out = out or Path(f"{scenario.stem}.plan.json")
    check_writable(out, scenario)
    document = read_scenario(scenario, changes, seed, time_limit)
    if server:
        from surgeplan.cli import remote

        plan = remote.solve(server, document, scenario.parent)
    else:
        prepared = operations.prepare(document, LocalFiles(scenario.parent))
        plan = run_embedded(prepared, lambda run: operations.solve(prepared, run))
    kept = None if plan.works else _keep_good_plan(out)
    write_json(out, plan)
    print_plan(plan)
    print(f"Wrote {out}." + (f" The plan that was there is now {kept}." if kept else ""))
    if not plan.works:
        raise typer.Exit(EXIT_NO_PLAN)


def _keep_good_plan(path: Path) -> Path | None:
    """Copy a working plan aside before an answer with no plan takes its place."""
    try:
        if not path.is_file() or not json.loads(path.read_bytes())["sites"]:
            return None
    except (ValueError, LookupError, TypeError):
        return None
    return Path(shutil.copy2(path, path.with_name(f"{path.stem}.previous{path.suffix}")))
