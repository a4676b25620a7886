"""The `service` command."""

import signal
import threading
from typing import Annotated

import typer

from surgeplan.cli.serve import AllowUnauthenticated, exit_soon
from surgeplan_common.contracts.call import SERVICE_NAMES, ServiceName

FIRST_PORT = 50051


def service(
    name: Annotated[ServiceName, typer.Argument(help="The service to run.")],
    listen: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Default: 127.0.0.1, ports 50051 to 50054."),
    ] = None,
    drain_seconds: Annotated[
        float,
        typer.Option(
            min=0,
            envvar="SURGEPLAN_DRAIN_SECONDS",
            help="How long calls in progress may go on after a signal to stop.",
        ),
    ] = 10,
    allow_unauthenticated: AllowUnauthenticated = False,
    check: Annotated[
        bool, typer.Option("--check", help="Start nothing; exit 0 if ADDRESS is healthy.")
    ] = False,
) -> None:
    """Run one gRPC service."""
    address = listen or f"127.0.0.1:{FIRST_PORT + SERVICE_NAMES.index(name)}"
    if check:
        _check(name, address)
    else:
        _run(name, address, drain_seconds, allow_unauthenticated)
        exit_soon()


def _run(name: ServiceName, address: str, drain_seconds: float, open_to_all: bool) -> None:
    from surgeplan.faults import InputError
    from surgeplan_common.rpc import logs, security, tracing
    from surgeplan_common.rpc.server import start_service

    credentials = security.server_credentials()
    if not (security.is_private(address) or credentials or open_to_all):
        raise InputError.at(
            "--listen",
            "needs_authentication",
            f"Anyone who can reach {address} could use this service. Give 127.0.0.1:PORT, set "
            f"{', '.join(security.TLS_SETTINGS)}, or pass --allow-unauthenticated.",
        )
    logs.start_logging(name)
    with tracing.exporting(name):
        running = start_service(name, address, long_lived=True, credentials=credentials)
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        print(f"The {name} service listens on {running.address}", flush=True)
        while not stop.wait(0.5):  # A signal that lands on another thread wakes nobody.
            pass
        running.drain(drain_seconds)


def _check(name: ServiceName, address: str) -> None:
    from surgeplan_common.rpc.replicas import Replicas
    from surgeplan_common.rpc.security import client_credentials

    if not Replicas(address, client_credentials()).healthy():
        raise OSError(f"The {name} service at {address} does not answer.")
    print(f"The {name} service at {address} is healthy.")
