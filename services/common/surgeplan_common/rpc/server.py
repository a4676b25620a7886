"""Serves one of the four services.

For each of a service's proto files, `surgeplan_<service>.adapters.<file>` lists its `HANDLERS`.
"""

import importlib
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import grpc
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from surgeplan_common.compile_time import compile_timer
from surgeplan_common.contracts.call import Call, Request, Response, ServiceName
from surgeplan_common.errors import RefusedError
from surgeplan_common.rpc import codec, protos, tracing
from surgeplan_common.rpc.logs import current_job
from surgeplan_common.stopping import Cancellation, CancelledError

log = logging.getLogger("surgeplan.service")

MAX_CALLS_AT_ONCE = 32
SOLVER_NICENESS = 5  # More would starve a search on a machine that has other work.
SERVER_OPTIONS = [
    ("grpc.so_reuseport", 0),  # Else two servers would share a port unawares.
    ("grpc.http2.max_ping_strikes", 0),  # Callers ping to see that a silent search is alive.
]
# A caller looks a name up again only when it reconnects, which is how it finds new replicas.
# Calls in progress finish on the old connection.
RECONNECT_OPTIONS = [("grpc.max_connection_age_ms", 60_000)]
# Two threads that enter Numba's circular imports at once leave it broken for good.
_importing = threading.Lock()


@dataclass(frozen=True)
class Handler:
    call: Call[Any, Any]
    core: Callable[[Any, Cancellation], Iterator[Any]]


def answer(
    call: Call[Request, Response], core: Callable[[Request, Cancellation], Response]
) -> Handler:
    """Bind a call to a core that gives one answer."""
    return Handler(call, lambda request, cancellation: iter([core(request, cancellation)]))


def stream(
    call: Call[Request, Response], core: Callable[[Request, Cancellation], Iterator[Response]]
) -> Handler:
    """Bind a call to a core that yields ever better answers."""
    return Handler(call, core)


def _respond(
    load: Callable[[], Handler], messages: Iterator[Message], context: grpc.ServicerContext
) -> Iterator[Message]:
    compiled_before = compile_timer.seconds
    handler = load()
    call, cancellation = handler.call, Cancellation()
    if not context.add_callback(cancellation.request):  # Fires on a passed deadline too.
        return  # The caller left while this call waited for a thread.
    method, started = protos.method_of(call), time.monotonic()
    metadata = {key: str(value) for key, value in context.invocation_metadata()}
    current_job.set(metadata.get(protos.JOB_ID, ""))
    try:
        with tracing.span(method.path[1:], "SERVER", metadata, current_job.get()):
            request = next(codec.decode(messages, call.request))
            for response in handler.core(request, cancellation):
                yield from codec.encode(response, method.response)
    except (CancelledError, grpc.RpcError):
        context.abort(grpc.StatusCode.CANCELLED, "cancelled")
    except RefusedError as error:
        context.set_trailing_metadata(
            ((protos.REFUSAL_CODE, error.code), (protos.REFUSAL_FIELD, error.field))
        )
        context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
    except Exception as error:
        log.exception("%s failed", call.method)
        context.abort(grpc.StatusCode.INTERNAL, f"{type(error).__name__}: {error}"[:2000])
    finally:
        fields = {"call": method.path[1:], "seconds": round(time.monotonic() - started, 3)}
        log.debug("call ended", extra={"fields": fields})
    compiled = compile_timer.seconds - compiled_before
    context.set_trailing_metadata(((protos.COMPILE_SECONDS, f"{compiled:.3f}"),))


def _give_way() -> None:
    """Lower this thread's priority, and so that of the threads that it starts."""
    if sys.platform == "linux":  # Elsewhere a priority belongs to the whole process.
        with suppress(OSError):
            os.nice(SOLVER_NICENESS)


class _Router(grpc.GenericRpcHandler):
    """Imports an adapter on its first call, so that a command loads only its own model."""

    def __init__(self, service: ServiceName, long_lived: bool) -> None:
        self._service = service
        self._workers = ThreadPoolExecutor(
            MAX_CALLS_AT_ONCE, service, initializer=_give_way if long_lived else None
        )
        self.files = {
            protos.descriptor_of(service, file).full_name: file for file in protos.files_of(service)
        }

    def handlers(self, file: str) -> dict[str, Handler]:
        with _importing, compile_timer.running():
            adapter = importlib.import_module(f"surgeplan_{self._service}.adapters.{file}")
        return {handler.call.method: handler for handler in adapter.HANDLERS}

    def service(self, details: grpc.HandlerCallDetails) -> "grpc.RpcMethodHandler[Any, Any] | None":
        name, _, method = details.method.lstrip("/").partition("/")
        if (file := self.files.get(name)) is None:
            return None
        if (rpc := protos.descriptor_of(self._service, file).methods_by_name.get(method)) is None:
            return None

        def respond(messages: Iterator[Message], context: grpc.ServicerContext) -> Any:
            return _respond(lambda: self.handlers(file)[method], messages, context)

        # The server's own threads are then always free for health checks.
        respond.experimental_thread_pool = self._workers  # type: ignore[attr-defined]
        return grpc.stream_stream_rpc_method_handler(
            respond,
            GetMessageClass(rpc.input_type).FromString,
            GetMessageClass(rpc.output_type).SerializeToString,
        )


@dataclass(frozen=True)
class RunningService:
    server: grpc.Server
    address: str
    checks: health.HealthServicer

    def drain(self, seconds: float) -> None:
        """Take no more calls, and give those in progress this long to finish."""
        self.checks.enter_graceful_shutdown()
        self.server.stop(seconds).wait()


def start_service(
    name: ServiceName,
    address: str,
    *,
    long_lived: bool = False,
    credentials: grpc.ServerCredentials | None = None,
) -> RunningService:
    """Listen on `address`; port 0 takes a free one.

    A `long_lived` service imports its solvers now, and runs them behind short requests.
    """
    router = _Router(name, long_lived)
    if long_lived:
        for file in router.files.values():
            router.handlers(file)
    server = grpc.server(
        ThreadPoolExecutor(4, thread_name_prefix=f"{name}-health"),
        handlers=[router],
        options=SERVER_OPTIONS + ([] if address.startswith("unix:") else RECONNECT_OPTIONS),
    )
    checks = health.HealthServicer()
    for served in ("", *router.files):
        checks.set(served, health_pb2.HealthCheckResponse.SERVING)
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection(
        (*router.files, health.SERVICE_NAME, reflection.SERVICE_NAME), server
    )
    try:
        if credentials is None:
            port = server.add_insecure_port(address)
        else:
            port = server.add_secure_port(address, credentials)
    except RuntimeError as error:
        raise OSError(
            f"The {name} service cannot listen on {address}. Give a free address as HOST:PORT."
        ) from error
    server.start()
    if address.endswith(":0"):
        address = f"{address.removesuffix(':0')}:{port}"
    return RunningService(server, address, checks)
