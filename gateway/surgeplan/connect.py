"""Connects to the four services, and starts in this process those that have no address."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from surgeplan_common.contracts.call import SERVICE_NAMES, ServiceName
from surgeplan_common.rpc.client import Services
from surgeplan_common.rpc.security import client_credentials
from surgeplan_common.rpc.server import start_service

LONGEST_SOCKET_PATH = 100


@contextmanager
def connect(*, long_lived: bool = False) -> Iterator[Services]:
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="surgeplan-"))
        addresses: dict[ServiceName, str] = {}
        credentials = {}
        for name in SERVICE_NAMES:
            if address := os.environ.get(f"SURGEPLAN_{name.upper()}_ADDRESS", "").strip(", "):
                addresses[name], credentials[name] = address, client_credentials()
            else:
                service = start_service(name, _private_address(folder, name), long_lived=long_lived)
                stack.callback(service.server.stop, 0)
                addresses[name] = service.address
        services = Services(addresses, credentials)
        stack.callback(services.close)
        yield services


def _private_address(folder: str, name: str) -> str:
    """Return a socket in a folder that only this user can open or, failing that, loopback."""
    path = f"{folder}/{name}"
    fits = os.name == "posix" and len(os.fsencode(path)) < LONGEST_SOCKET_PATH
    return f"unix:{path}" if fits else "127.0.0.1:0"
