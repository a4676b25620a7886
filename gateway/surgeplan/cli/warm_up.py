"""The `warm-up` command."""

from functools import partial
from pathlib import Path


def warm_up() -> None:
    """Compile every model's kernels now, so that no urgent solve has to wait for that."""
    from surgeplan import operations
    from surgeplan.cli.running import run_embedded
    from surgeplan.examples import example_scenario, example_titles
    from surgeplan.run import Run
    from surgeplan.schema.plan import GivenPlan
    from surgeplan.schema.simulation import SimulationOptions
    from surgeplan.tables.sources import LocalFiles

    def exercise(prepared: operations.Prepared, run: Run) -> None:
        plan = operations.solve(prepared, run)
        run.stop.check()
        if plan.works and prepared.model.simulate:
            given = GivenPlan.model_validate(plan.model_dump())
            operations.simulate(prepared, given, SimulationOptions(replications=2), run)

    for name in example_titles():
        prepared = operations.prepare(example_scenario(name), LocalFiles(Path()))
        run_embedded(prepared, partial(exercise, prepared))
        print(f"{name} is ready.", flush=True)
