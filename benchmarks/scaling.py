"""What ten times the zones cost each model."""

from typing import Any

import numpy as np

from benchmarks.harness import effort, publish, solve_command, table
from surgeplan.examples import example_scenario
from surgeplan.schema.scenario import MODEL_NAMES

TIMES = 10
SCATTER_DEGREES = 0.004


def subdivided(scenario: dict[str, Any]) -> dict[str, Any]:
    """Split every zone into ten nearby ones, which share its demand."""
    random, zones = np.random.default_rng(1), []
    for zone in scenario["zones"]:
        shares = {
            key: value / TIMES
            for key, value in zone.items()
            if key.startswith(("demand", "population"))
        }
        for part in range(TIMES):
            moved = {
                axis: zone[axis] + random.uniform(-1, 1) * SCATTER_DEGREES
                for axis in ("lat", "lon")
            }
            zones.append(zone | shares | moved | {"id": f"{zone['id']}-{part}"})
    return scenario | {"zones": zones, "sites": scenario.get("sites", scenario["zones"])}


def main() -> None:
    rows = []
    for name in MODEL_NAMES[:1] if effort() == "quick" else MODEL_NAMES:
        small = example_scenario(name)
        solve_command(small, "--time-limit", 0.5)
        runs = [
            solve_command(scenario, "--time-limit", 4) for scenario in (small, subdivided(small))
        ]
        each = [run.plan["run"]["seconds"] / max(1, run.plan["run"]["iterations"]) for run in runs]
        rows.append(
            [
                name,
                f"{len(small['zones']):,}",
                " and ".join(run.plan["status"] for run in runs),
                " and ".join(f"{run.plan['run']['iterations']:,}" for run in runs),
                f"{each[1] / each[0]:.1f}",
                " and ".join(f"{run.megabytes:.0f}" for run in runs),
            ]
        )
    method = (
        "Each bundled example, and the same with every zone split in ten, solved with a limit of "
        "4 s. The time of an iteration is the solve's time over its iterations (at least one)."
    )
    header = ["Model", "Zones", "Status", "Iterations", "Ratio of an iteration's time", "Peak MB"]
    publish("scaling", "Ten times the zones", method, table(header, rows))


if __name__ == "__main__":
    main()
