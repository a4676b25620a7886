"""Who may reach a service: those on its own machine, or those with a certificate."""

import ipaddress
import os
import ssl
from pathlib import Path

import grpc

TLS_SETTINGS = ("SURGEPLAN_TLS_CA", "SURGEPLAN_TLS_CERT", "SURGEPLAN_TLS_KEY")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_private(address: str) -> bool:
    """Whether only this machine can reach a listening address."""
    return address.startswith("unix:") or is_loopback(address.rpartition(":")[0])


def client_credentials() -> grpc.ChannelCredentials | None:
    if (files := _tls_files()) is None:
        return None
    authority, certificate, key = files
    return grpc.ssl_channel_credentials(authority, key, certificate)


def server_credentials() -> grpc.ServerCredentials | None:
    if (files := _tls_files()) is None:
        return None
    authority, certificate, key = files
    return grpc.ssl_server_credentials([(key, certificate)], authority, require_client_auth=True)


def _tls_files() -> list[bytes] | None:
    paths = [os.environ.get(name, "") for name in TLS_SETTINGS]
    if not any(paths):
        return None
    if missing := [name for name, path in zip(TLS_SETTINGS, paths, strict=True) if not path]:
        raise OSError(f"Mutual TLS needs {' and '.join(missing)} too. Set each to a PEM file.")
    try:
        # gRPC would take bad files, and then fail every handshake without saying why.
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(paths[0])
        context.load_cert_chain(paths[1], paths[2], password="")
        return [Path(path).read_bytes() for path in paths]
    except OSError as error:
        raise OSError(
            f"{', '.join(TLS_SETTINGS)} must name PEM files: the authority, a certificate and "
            f"its unencrypted key. They cannot be used: {error}"
        ) from None
