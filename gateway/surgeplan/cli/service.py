"""The `service` command."""

import logging
import signal
import threading
from typing import Annotated

import typer

from surgeplan_common.contracts.call import SERVICE_NAMES, ServiceName

FIRST_PORT = 50051
DRAIN_SECONDS = 20


def service(
    name: Annotated[ServiceName, typer.Argument(help="The service to run.")],
    listen: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Default: 127.0.0.1, ports 50051 to 50054."),
    ] = None,
) -> None:
    """Run one gRPC service."""
    from surgeplan_common.rpc.server import start_service

    logging.basicConfig(level=logging.INFO)
    address = listen or f"127.0.0.1:{FIRST_PORT + SERVICE_NAMES.index(name)}"
    running, stop = start_service(name, address, preload=True), threading.Event()
    print(f"The {name} service listens on {running.address}", flush=True)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    stop.wait()
    running.server.stop(DRAIN_SECONDS).wait()
