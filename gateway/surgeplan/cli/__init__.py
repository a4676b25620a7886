"""The `surgeplan` command. Commands import what they need when run, so that --help is instant."""

import gc
import os
import sys

import typer

from surgeplan import __version__
from surgeplan.cli import (
    check_gpu,
    evaluate,
    example,
    export,
    read,
    serve,
    service,
    simulate,
    solve,
    sweep,
    validate,
    warm_up,
)

SERVERS = ("serve", "service")
OBJECTS_BETWEEN_COLLECTIONS = 200_000

app = typer.Typer(
    help="Plan where to open emergency sites, whom each serves and how to staff it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(solve.solve)
app.command()(validate.validate)
app.command()(evaluate.evaluate)
app.command()(simulate.simulate)
app.command()(sweep.sweep)
app.command()(read.read)
app.command()(export.export)
app.command()(example.example)
app.command()(serve.serve)
app.command()(service.service)
app.command()(warm_up.warm_up)
app.command()(check_gpu.check_gpu)


@app.callback(invoke_without_command=True)
def _options(
    context: typer.Context,
    version: bool = typer.Option(False, "--version", help="Print the version."),
) -> None:
    if context.invoked_subcommand not in SERVERS:
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)  # Imports make many, and none is garbage.
    if version:
        print(f"surgeplan {__version__}")
        raise typer.Exit


def main() -> None:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads would spin against ours.
    try:
        app()
    except Exception as error:
        if os.environ.get("SURGEPLAN_DEBUG"):
            raise
        from surgeplan.cli.errors import explain

        sys.exit(explain(error))
    finally:
        gc.freeze()  # Collecting Numba's objects would delay the exit by most of a second.
