"""Runs the application until a signal, and then drains it."""

import os
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

import uvicorn

from surgeplan.api.app import create_app
from surgeplan.faults import InputError
from surgeplan.jobs.database import open_database
from surgeplan.settings import ServerSettings
from surgeplan_common.rpc.logs import start_logging
from surgeplan_common.rpc.security import client_credentials, is_loopback

REQUEST_DRAIN_SECONDS = 10
IDLE_CONNECTION_SECONDS = 75  # Longer than clients and proxies keep one, so that they close first.


def run_gateway(host: str, port: int, data_dir: Path, settings: ServerSettings) -> None:
    if not (is_loopback(host) or settings.authenticates or settings.allow_unauthenticated):
        raise InputError.at(
            "--host",
            "needs_authentication",
            f"Anyone who can reach {host or 'this machine'} could read and remove every job. Set "
            "SURGEPLAN_API_KEYS or SURGEPLAN_OIDC_ISSUER, or pass --allow-unauthenticated.",
        )
    start_logging("gateway")
    sys.setswitchinterval(0.001)  # The longest that a solver keeps a request from the GIL.
    # Tried now, so that a fault is one clear message and not a failed start-up.
    client_credentials()
    open_database(settings.database_url, data_dir).dispose()
    listener, app = _listen(host, port), create_app(data_dir, settings)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="on",
        timeout_keep_alive=IDLE_CONNECTION_SECONDS,
        timeout_graceful_shutdown=REQUEST_DRAIN_SECONDS,
    )

    class Server(uvicorn.Server):
        @contextmanager
        def capture_signals(self) -> Iterator[None]:
            yield  # uvicorn's would raise the signal again, and so fail a clean exit.

    server = Server(config)

    def stop(number: int, frame: FrameType | None) -> None:
        if server.should_exit and number == signal.SIGINT:
            os._exit(128 + number)  # Safe: every accepted job is in the database.
        server.should_exit = app.state.stopping = True

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    name = f"[{host}]" if ":" in host else host
    print(f"surgeplan listens on http://{name}:{listener.getsockname()[1]}", flush=True)
    server.run([listener])
    if not server.started:
        raise OSError("The gateway could not start. The log above says why.")


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise OSError(
            f"surgeplan cannot listen on {host}, port {port}: {error.strerror}. "
            "Give another --host or --port."
        ) from None
    # Connections inherit it. Without it, each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
