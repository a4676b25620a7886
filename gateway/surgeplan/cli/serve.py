"""The `serve` command."""

from pathlib import Path
from typing import Annotated

import typer


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where jobs are kept.")
    ] = None,
) -> None:
    """Run the REST gateway and the workbench. Services with no address set run embedded."""
    import socket

    import uvicorn

    from surgeplan.api.app import create_app

    listener = socket.create_server((host, port))
    app = create_app(data_dir or Path(typer.get_app_dir("surgeplan")))
    print(f"surgeplan listens on http://{host}:{listener.getsockname()[1]}", flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])
