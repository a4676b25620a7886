"""Finds a service's generated stubs."""

import functools
import importlib
import pkgutil
from dataclasses import dataclass
from typing import Any

from google.protobuf.descriptor import ServiceDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from surgeplan_common.contracts.call import Call, ServiceName

# Metadata of a request.
JOB_ID = "surgeplan-job-id"
# Trailing metadata.
COMPILE_SECONDS = "surgeplan-compile-seconds"
REFUSAL_CODE = "surgeplan-code"
REFUSAL_FIELD = "surgeplan-field"


@dataclass(frozen=True)
class Method:
    path: str
    request: type[Message]
    response: type[Message]


def files_of(service: ServiceName) -> list[str]:
    package = importlib.import_module(f"surgeplan_proto.{service}.v1")
    return [module.name.removesuffix("_pb2") for module in pkgutil.iter_modules(package.__path__)]


@functools.cache
def descriptor_of(service: ServiceName, file: str) -> ServiceDescriptor:
    """Return the one gRPC service that a proto file declares."""
    stub = importlib.import_module(f"surgeplan_proto.{service}.v1.{file}_pb2")
    (descriptor,) = stub.DESCRIPTOR.services_by_name.values()
    return descriptor


def method_of(call: Call[Any, Any]) -> Method:
    descriptor = descriptor_of(call.service, call.file)
    method = descriptor.methods_by_name[call.method]
    return Method(
        f"/{descriptor.full_name}/{call.method}",
        GetMessageClass(method.input_type),
        GetMessageClass(method.output_type),
    )
