"""Arguments, options and exit codes that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

EXIT_OTHER, EXIT_BAD_INPUT, EXIT_NO_PLAN = 1, 2, 3

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A JSON or YAML scenario.")]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, whole or in part.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write the result.")]
Seed = Annotated[int | None, typer.Option(help="Overrides search.seed.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Overrides search.time_limit_seconds.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Overrides any key, as in travel.speed=20."),
]
Server = Annotated[
    str | None,
    typer.Option(metavar="URL", help="Run on this gateway, with any key in SURGEPLAN_API_KEY."),
]
