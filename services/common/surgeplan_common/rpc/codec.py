"""Turns a contract's dataclass into a stream of messages and back, matching fields by name.

The framing is described in `common/v1/common.proto`.
"""

import functools
import re
import types
import typing
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

CHUNK_BYTES = 1 << 20
ARRAY = "surgeplan.common.v1.Array"

Value = TypeVar("Value")
Route = tuple[FieldDescriptor, ...]


def encode(value: object, message_type: type[Message]) -> Iterator[Message]:
    head, writer = message_type(), _Writer()
    writer.fill(head, value, ())
    yield head
    for route, data in writer.deferred:
        for start in range(0, len(data), CHUNK_BYTES):
            piece = message_type()
            target: Any = piece
            for field in route:
                target = getattr(target, field.name)
                target = target.add() if field.is_repeated else target
            target.data = data[start : start + CHUNK_BYTES].tobytes()
            yield piece


def decode(messages: Iterator[Message], value_type: type[Value]) -> Iterator[Value]:
    for head in messages:
        reader = _Reader()
        value = reader.read(head, value_type, ())
        for route, data in reader.awaited:
            filled = 0
            while filled < len(data):
                source: Any = next(messages, None)
                if source is None:
                    raise ValueError(f"the stream ended inside the array {route[-1].name}")
                for field in route:
                    source = getattr(source, field.name)
                    source = source[0] if field.is_repeated else source
                chunk = np.frombuffer(source.data, np.uint8)
                data[filled : filled + len(chunk)] = chunk
                filled += len(chunk)
        yield value


def _bytes_of(array: np.ndarray) -> np.ndarray:
    return array.reshape(-1).view(np.uint8)


def _enum_prefix(field: FieldDescriptor) -> str:
    assert field.enum_type is not None
    return re.sub(r"(?<!^)(?=[A-Z])", "_", field.enum_type.name).upper() + "_"


@functools.cache
def field_types(value_type: type) -> dict[str, Any]:
    """Return each field's type, less any `| None` and `tuple[..., ...]` around it."""
    hints = typing.get_type_hints(value_type)
    for name, hint in hints.items():
        if typing.get_origin(hint) in (types.UnionType, typing.Union, tuple):
            hints[name] = typing.get_args(hint)[0]
    return hints


class _Writer:
    def __init__(self) -> None:
        self.deferred: list[tuple[Route, np.ndarray]] = []
        self._room = CHUNK_BYTES

    def fill(self, message: Any, value: Any, route: Route) -> None:
        message.SetInParent()
        if message.DESCRIPTOR.full_name == ARRAY:
            self._fill_array(message, np.ascontiguousarray(value), route)
            return
        for field in message.DESCRIPTOR.fields:
            if (item := getattr(value, field.name)) is None:
                continue
            if field.is_repeated:
                for element in item:
                    if field.message_type:
                        self.fill(getattr(message, field.name).add(), element, (*route, field))
                    else:
                        getattr(message, field.name).append(self._scalar(field, element))
            elif field.message_type:
                self.fill(getattr(message, field.name), item, (*route, field))
            else:
                setattr(message, field.name, self._scalar(field, item))

    def _fill_array(self, message: Any, array: np.ndarray, route: Route) -> None:
        message.dtype = array.dtype.str
        message.shape.extend(array.shape)
        if array.nbytes <= self._room:
            self._room -= array.nbytes
            message.data = array.tobytes()
        else:
            self.deferred.append((route, _bytes_of(array)))

    @staticmethod
    def _scalar(field: FieldDescriptor, item: Any) -> Any:
        if field.enum_type:
            return field.enum_type.values_by_name[_enum_prefix(field) + item.name].number
        return item.item() if isinstance(item, np.generic) else item


class _Reader:
    def __init__(self) -> None:
        self.awaited: list[tuple[Route, np.ndarray]] = []

    def read(self, message: Any, value_type: Any, route: Route) -> Any:
        if message.DESCRIPTOR.full_name == ARRAY:
            return self._read_array(message, route)
        hints, values = field_types(value_type), dict[str, Any]()
        for field in message.DESCRIPTOR.fields:
            item, hint, below = getattr(message, field.name), hints[field.name], (*route, field)
            if field.is_repeated:
                values[field.name] = tuple(self._item(element, hint, below) for element in item)
            elif field.has_presence and not message.HasField(field.name):
                values[field.name] = None
            else:
                values[field.name] = self._item(item, hint, below)
        return value_type(**values)

    def _item(self, item: Any, hint: Any, route: Route) -> Any:
        field = route[-1]
        if field.message_type:
            return self.read(item, hint, route)
        if field.enum_type:
            name = field.enum_type.values_by_number[item].name
            return hint[name.removeprefix(_enum_prefix(field))]
        return item

    def _read_array(self, message: Any, route: Route) -> np.ndarray:
        dtype = np.dtype(message.dtype)
        if dtype.kind not in "biuf":
            raise ValueError(f"arrays hold numbers, not {message.dtype}")
        array = np.empty(tuple(message.shape), dtype)
        if data := message.data:
            _bytes_of(array)[:] = np.frombuffer(data, np.uint8)
        elif array.size:
            self.awaited.append((route, _bytes_of(array)))
        return array
