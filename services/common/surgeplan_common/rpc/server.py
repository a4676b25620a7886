"""Serves one of the four services.

For each of a service's proto files, `surgeplan_<service>.adapters.<file>` lists its `HANDLERS`.
"""

import importlib
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import grpc
from google.protobuf.message import Message
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from surgeplan_common.compile_time import compile_timer
from surgeplan_common.contracts.call import Call, Request, Response, ServiceName
from surgeplan_common.errors import RefusedError
from surgeplan_common.rpc import codec, protos
from surgeplan_common.stopping import Cancellation, CancelledError

log = logging.getLogger("surgeplan.service")

MAX_CALLS_AT_ONCE = 32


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
    handler: Handler, messages: Iterator[Message], context: grpc.ServicerContext
) -> Iterator[Message]:
    call, cancellation, compiled_before = handler.call, Cancellation(), compile_timer.seconds
    context.add_callback(cancellation.request)  # Fires on a passed deadline too.
    try:
        request = next(codec.decode(messages, call.request))
        for response in handler.core(request, cancellation):
            yield from codec.encode(response, protos.method_of(call).response)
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
    compiled = compile_timer.seconds - compiled_before
    context.set_trailing_metadata(((protos.COMPILE_SECONDS, f"{compiled:.3f}"),))


class _Router(grpc.GenericRpcHandler):
    """Imports an adapter on its first call, so that a command loads only its own model."""

    def __init__(self, service: ServiceName) -> None:
        self._service = service
        self.files = {
            protos.descriptor_of(service, file).full_name: file for file in protos.files_of(service)
        }

    def handlers(self, file: str) -> dict[str, Handler]:
        adapter = importlib.import_module(f"surgeplan_{self._service}.adapters.{file}")
        return {handler.call.method: handler for handler in adapter.HANDLERS}

    def service(self, details: grpc.HandlerCallDetails) -> "grpc.RpcMethodHandler[Any, Any] | None":
        name, _, method = details.method.lstrip("/").partition("/")
        if name not in self.files:
            return None
        if (handler := self.handlers(self.files[name]).get(method)) is None:
            return None
        types = protos.method_of(handler.call)
        return grpc.stream_stream_rpc_method_handler(
            lambda messages, context: _respond(handler, messages, context),
            types.request.FromString,
            types.response.SerializeToString,
        )


@dataclass(frozen=True)
class RunningService:
    server: grpc.Server
    address: str


def start_service(name: ServiceName, address: str, *, preload: bool = False) -> RunningService:
    """Listen on `address`; port 0 takes a free one."""
    router = _Router(name)
    if preload:
        for file in router.files.values():
            router.handlers(file)
    server = grpc.server(
        ThreadPoolExecutor(MAX_CALLS_AT_ONCE, thread_name_prefix=name),
        handlers=[router],
        options=[("grpc.so_reuseport", 0)],  # Else two servers would share a port unawares.
    )
    checks = health.HealthServicer()
    for served in ("", *router.files):
        checks.set(served, health_pb2.HealthCheckResponse.SERVING)
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection(
        (*router.files, health.SERVICE_NAME, reflection.SERVICE_NAME), server
    )
    try:
        port = server.add_insecure_port(address)
    except RuntimeError as error:
        raise OSError(
            f"The {name} service cannot listen on {address}. Give a free address as HOST:PORT."
        ) from error
    server.start()
    if address.endswith(":0"):
        address = f"{address.removesuffix(':0')}:{port}"
    return RunningService(server, address)
