"""The `check-gpu` command."""

from pathlib import Path
from typing import Annotated

import typer

from surgeplan.cli.options import EXIT_OTHER


def check_gpu(
    scenario: Annotated[
        Path | None, typer.Argument(help="A dispensing scenario. Default: the bundled example.")
    ] = None,
    plans: Annotated[int, typer.Option(min=1, max=100_000, help="The population's size.")] = 5000,
) -> None:
    """Check that the GPU scores plans as NumPy does, and time every backend."""
    from surgeplan import operations
    from surgeplan.cli.files import read_scenario
    from surgeplan.cli.running import run_embedded
    from surgeplan.examples import example_scenario
    from surgeplan.faults import InputError
    from surgeplan.gpu_check import try_backends
    from surgeplan.tables.sources import LocalFiles
    from surgeplan_common.contracts.dispensing import Backend

    document = read_scenario(scenario) if scenario else example_scenario("dispensing")
    prepared = operations.prepare(document, LocalFiles(scenario.parent if scenario else Path()))
    if prepared.case.scenario.dispensing is None:
        raise InputError.at("", "wrong_model", "Only dispensing uses a GPU. Give such a scenario.")
    backends = [Backend.CUPY, Backend.CPU]
    trials = run_embedded(
        prepared, lambda run: try_backends(prepared.problem, run, plans, backends)
    )
    for trial in trials:
        verdict = "agrees with NumPy" if trial.agrees else "DIFFERS from NumPy"
        print(f"{trial.backend:<6}{plans / trial.seconds:>12,.0f} plans a second; {verdict}")
    if not all(trial.agrees for trial in trials):
        raise typer.Exit(EXIT_OTHER)
