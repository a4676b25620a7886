"""The `serve` command."""

import os
import threading
from pathlib import Path
from typing import Annotated

import typer

AllowUnauthenticated = Annotated[
    bool,
    typer.Option(
        "--allow-unauthenticated",
        envvar="SURGEPLAN_ALLOW_UNAUTHENTICATED",
        help="Listen beyond this machine although callers are not checked.",
    ),
]


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            envvar="SURGEPLAN_DATA_DIR",
            help="Where jobs are kept, unless SURGEPLAN_DATABASE_URL is set.",
        ),
    ] = None,
    allow_unauthenticated: AllowUnauthenticated = False,
) -> None:
    """Run the REST gateway and the workbench. Services with no address set run embedded."""
    from surgeplan.api.server import run_gateway
    from surgeplan.settings import ServerSettings

    flags = {"allow_unauthenticated": allow_unauthenticated}
    settings = ServerSettings.from_environment().model_copy(update=flags)
    run_gateway(host, port, data_dir or Path(typer.get_app_dir("surgeplan")), settings)
    exit_soon()


def exit_soon() -> None:
    """After a drain, a thread that still compiles or waits for a database must not hold us."""
    timer = threading.Timer(2, os._exit, [0])
    timer.daemon = True
    timer.start()
