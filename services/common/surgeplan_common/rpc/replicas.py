"""Spreads calls over the replicas of one service."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

HEALTH_SECONDS = 3
AVOID_SECONDS = 5
CHANNEL_OPTIONS: list[tuple[str, int | str]] = [
    ("grpc.enable_http_proxy", 0),
    # An address that accepts and never answers fails after this long.
    ("grpc.min_reconnect_backoff_ms", 5000),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 1000),
    # One name may stand for many replicas, and for new ones after a restart.
    ("grpc.lb_policy_name", "round_robin"),
    ("grpc.dns_min_time_between_resolutions_ms", 2000),
    ("grpc.service_config_disable_resolution", 1),
]
# A machine that vanishes or freezes closes no connection, so only an unanswered ping shows it.
KEEPALIVE_OPTIONS: list[tuple[str, int | str]] = [
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 15_000),
    ("grpc.http2.ping_timeout_ms", 15_000),
    ("grpc.http2.max_pings_without_data", 0),
]


@dataclass
class Replica:
    channel: grpc.Channel
    calls: int = 0
    chosen_at: float = 0.0
    avoid_until: float = 0.0

    def avoid(self) -> None:
        self.avoid_until = time.monotonic() + AVOID_SECONDS


class Replicas:
    """`addresses` are separated by commas."""

    def __init__(self, addresses: str, credentials: grpc.ChannelCredentials | None) -> None:
        self._lock = threading.Lock()
        self._all = [Replica(_channel(one.strip(), credentials)) for one in addresses.split(",")]

    def close(self) -> None:
        for replica in self._all:
            replica.channel.close()

    @contextmanager
    def least_busy(self) -> Iterator[Replica]:
        with self._lock:
            now = time.monotonic()
            chosen = min(self._all, key=lambda r: (r.avoid_until > now, r.calls, r.chosen_at))
            chosen.calls += 1
            chosen.chosen_at = now
        try:
            yield chosen
        finally:
            with self._lock:
                chosen.calls -= 1

    def healthy(self) -> bool:
        """Whether any replica serves."""
        for replica in sorted(self._all, key=lambda replica: replica.avoid_until):
            if _serves(replica.channel):
                replica.avoid_until = 0.0
                return True
            replica.avoid()
        return False


def _channel(address: str, credentials: grpc.ChannelCredentials | None) -> grpc.Channel:
    options = CHANNEL_OPTIONS + ([] if address.startswith("unix:") else KEEPALIVE_OPTIONS)
    if credentials is None:
        return grpc.insecure_channel(address, options)
    return grpc.secure_channel(address, credentials, options)


def _serves(channel: grpc.Channel) -> bool:
    try:
        stub = health_pb2_grpc.HealthStub(channel)
        status = stub.Check(health_pb2.HealthCheckRequest(), timeout=HEALTH_SECONDS).status
    except grpc.RpcError:
        return False
    return status == health_pb2.HealthCheckResponse.SERVING
