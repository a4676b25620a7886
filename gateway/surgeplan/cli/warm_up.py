"""The `warm-up` command."""

from functools import partial
from pathlib import Path
from typing import Any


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
        for scenario in _variants(example_scenario(name)):
            prepared = operations.prepare(scenario, LocalFiles(Path()))
            run_embedded(prepared, partial(exercise, prepared))
        print(f"{name} is ready.", flush=True)


def _variants(example: dict[str, Any]) -> list[dict[str, Any]]:
    """Return an example, and the changes to it that run other kernels."""
    if "siting" not in example:
        return [example]
    count = example["siting"]["site_count"]
    capacity = 1.1 * sum(zone["demand"] for zone in example["zones"]) / count
    limited = example | {"sites": [site | {"capacity": capacity} for site in example["sites"]]}
    return [
        example,
        example | {"siting": {"objective": "min_worst_travel", "site_count": count}},
        limited | {"siting": {"objective": "min_total_travel", "site_count": count}},
    ]
