"""Calls the four services."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import grpc

from surgeplan_common.contracts.call import Call, Request, Response, ServiceName
from surgeplan_common.errors import RefusedError, ServiceError
from surgeplan_common.rpc import codec, protos, tracing
from surgeplan_common.rpc.logs import current_job
from surgeplan_common.rpc.replicas import Replicas
from surgeplan_common.stopping import Cancellation, CancelledError

# A service that is shutting down cancels the calls that outlast its patience.
GONE = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)


class Services:
    def __init__(
        self,
        addresses: Mapping[ServiceName, str],
        credentials: Mapping[ServiceName, grpc.ChannelCredentials | None] | None = None,
    ) -> None:
        self.addresses = dict(addresses)
        self._credentials = credentials or {}
        self._replicas = {
            name: Replicas(address, self._credentials.get(name))
            for name, address in addresses.items()
        }

    def close(self) -> None:
        for replicas in self._replicas.values():
            replicas.close()

    def healthy(self, name: ServiceName) -> bool:
        return self._replicas[name].healthy()

    def stream(
        self,
        call: Call[Request, Response],
        request: Request,
        *,
        timeout_seconds: float,
        cancellation: Cancellation | None = None,
        on_compiled: Callable[[float], None] = lambda seconds: None,
    ) -> Iterator[Response]:
        """Yield each response of one replica. Raise CancelledError if `cancellation` ends it."""
        method, cancellation = protos.method_of(call), cancellation or Cancellation()
        with (
            self._replicas[call.service].least_busy() as replica,
            tracing.span(method.path[1:], "CLIENT") as trace,
        ):
            invoke = replica.channel.stream_stream(
                method.path, method.request.SerializeToString, method.response.FromString
            )
            replies: Any = invoke(
                codec.encode(request, method.request),
                timeout=timeout_seconds,
                metadata=(*trace.items(), (protos.JOB_ID, current_job.get())),
            )
            try:
                with cancellation.calling(replies.cancel):
                    yield from codec.decode(replies, call.response)
                trailer = dict(replies.trailing_metadata())
                on_compiled(float(trailer.get(protos.COMPILE_SECONDS, 0)))
            except grpc.RpcError as error:
                if cancellation.requested:
                    raise CancelledError from None
                if error.code() in GONE:
                    replica.avoid()
                raise self._explain(call, error, timeout_seconds) from None
            finally:
                replies.cancel()

    def _explain(self, call: Call[Any, Any], error: Any, timeout_seconds: float) -> Exception:
        name, trailer = call.service, dict(error.trailing_metadata() or ())
        if protos.REFUSAL_CODE in trailer:
            return RefusedError(
                trailer[protos.REFUSAL_CODE], error.details(), trailer[protos.REFUSAL_FIELD]
            )
        if error.code() in GONE:
            tls = " or the certificates" if self._credentials.get(name) else ""
            message = (
                f"The {name} service at {self.addresses[name]} does not answer. Start it with "
                f"`surgeplan service {name}`, or correct SURGEPLAN_{name.upper()}_ADDRESS{tls}."
            )
            return ServiceError(name, message, unavailable=True)
        if error.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
            message = (
                f"The {name} service did not finish {call.method} in {timeout_seconds:,.0f} s. "
                "Make the problem smaller, or raise search.time_limit_seconds."
            )
            return ServiceError(name, message)
        return ServiceError(name, f"The {name} service failed in {call.method}: {error.details()}")
