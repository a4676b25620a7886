"""Calls the four services."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from surgeplan_common.contracts.call import Call, Request, Response, ServiceName
from surgeplan_common.errors import RefusedError, ServiceError
from surgeplan_common.rpc import codec, protos
from surgeplan_common.stopping import Cancellation, CancelledError

CHANNEL_OPTIONS = [
    ("grpc.enable_http_proxy", 0),
    # An address that accepts and never answers fails after this long.
    ("grpc.min_reconnect_backoff_ms", 5000),
    ("grpc.max_reconnect_backoff_ms", 2000),
]


class Services:
    def __init__(self, addresses: Mapping[ServiceName, str]) -> None:
        self.addresses = dict(addresses)
        self._channels = {
            name: grpc.insecure_channel(address, CHANNEL_OPTIONS)
            for name, address in addresses.items()
        }

    def close(self) -> None:
        for channel in self._channels.values():
            channel.close()

    def healthy(self, name: ServiceName) -> bool:
        try:
            stub = health_pb2_grpc.HealthStub(self._channels[name])
            status = stub.Check(health_pb2.HealthCheckRequest(), timeout=2).status
        except grpc.RpcError:
            return False
        return status == health_pb2.HealthCheckResponse.SERVING

    def stream(
        self,
        call: Call[Request, Response],
        request: Request,
        *,
        timeout_seconds: float,
        cancellation: Cancellation | None = None,
        on_compiled: Callable[[float], None] = lambda seconds: None,
    ) -> Iterator[Response]:
        """Yield each response. Raise CancelledError if `cancellation` ends the call."""
        method, cancellation = protos.method_of(call), cancellation or Cancellation()
        invoke = self._channels[call.service].stream_stream(
            method.path, method.request.SerializeToString, method.response.FromString
        )
        replies: Any = invoke(codec.encode(request, method.request), timeout=timeout_seconds)
        try:
            with cancellation.calling(replies.cancel):
                yield from codec.decode(replies, call.response)
            on_compiled(float(dict(replies.trailing_metadata()).get(protos.COMPILE_SECONDS, 0)))
        except grpc.RpcError as error:
            if cancellation.requested:
                raise CancelledError from None
            raise self._explain(call, error) from None
        finally:
            replies.cancel()

    def _explain(self, call: Call[Any, Any], error: Any) -> Exception:
        name, trailer = call.service, dict(error.trailing_metadata() or ())
        if protos.REFUSAL_CODE in trailer:
            return RefusedError(
                trailer[protos.REFUSAL_CODE], error.details(), trailer[protos.REFUSAL_FIELD]
            )
        if error.code() == grpc.StatusCode.UNAVAILABLE:
            message = (
                f"The {name} service at {self.addresses[name]} does not answer. Start it with "
                f"`surgeplan service {name}`, or correct SURGEPLAN_{name.upper()}_ADDRESS."
            )
            return ServiceError(name, message, unavailable=True)
        return ServiceError(name, f"The {name} service failed in {call.method}: {error.details()}")
