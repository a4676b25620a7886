"""Checks a document against its schema, and words what is wrong for the user."""

import copy
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from surgeplan.faults import Fault, Faults, InputError, quote, suggest

Document = TypeVar("Document", bound=BaseModel)


def parse(schema: type[Document], document: object, field: str = "") -> Document:
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        raise InputError([to_fault(e, schema, field) for e in error.errors()]) from None


def salvage(schema: type[Document], document: object, faults: Faults) -> Document | None:
    """Record every fault, and return what is valid without the keys at fault, if anything is.

    The caller can then look for more faults in the tables.
    """
    try:
        return schema.model_validate(document)
    except ValidationError as failure:
        errors = failure.errors()
    faults.extend(to_fault(error, schema) for error in errors)
    rest = copy.deepcopy(document)
    for error in errors:
        holder: Any = rest
        try:
            *parents, key = _steps(error["loc"])
            for parent in parents:
                holder = holder[parent]
            del holder[str(key)]
        except (LookupError, TypeError, ValueError):
            return None
    try:
        return schema.model_validate(rest)
    except ValidationError:
        return None


def to_fault(error: Mapping[str, Any], schema: type[BaseModel] | None, prefix: str = "") -> Fault:
    steps, kind, value = _steps(error["loc"]), error["type"], error.get("input")
    field = prefix + "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps)
    field = quote(field.lstrip("."))[1:-1] if not field.isprintable() else field.lstrip(".")
    fields = _fields_at(schema, steps[:-1])
    if kind == "extra_forbidden":
        message = f"{quote(steps[-1])} is not a known key. {suggest(str(steps[-1]), fields)}"
        return Fault(code="unknown_key", message=message, field=field)
    if kind == "missing":
        meaning = fields[steps[-1]].description if steps and steps[-1] in fields else None
        message = f"This key is missing; add it. {meaning or ''}".strip()
        return Fault(code="missing_key", message=message, field=field or None)
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if kind in ("model_type", "model_attributes_type"):
        cause = "it should be an object of keys and values"
    if kind == "value_error" and isinstance(value, dict):
        message = f"{cause[0].upper()}{cause[1:]}."
        return Fault(code="bad_value", message=message, field=field or None)
    message = f"{quote(value)} cannot be used: {cause[0].lower()}{cause[1:]}."
    return Fault(code="bad_value", message=message, field=field or None, value=quote(value))


def with_changes(document: Any, changes: Mapping[str, object]) -> Any:
    """Return a copy with values set by dotted key, such as `dispensing.stations.0.max_servers`."""
    for key, value in changes.items():
        steps = key.replace("[", ".").replace("]", "").split(".")
        document = _with_value(document, steps, value, key)
    return document


def _with_value(holder: Any, steps: list[str], value: object, key: str) -> Any:
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(holder, list) and step.isdecimal() and int(step) < len(holder):
        changed = _with_value(holder[int(step)], rest, value, key)
        return [changed if index == int(step) else item for index, item in enumerate(holder)]
    if isinstance(holder, dict) or holder is None:
        holder = holder or {}
        return holder | {step: _with_value(holder.get(step), rest, value, key)}
    raise InputError.at(key, "unknown_key", f"There is no {quote(step)} inside {quote(holder)}.")


def _steps(location: Sequence[Any]) -> list[Any]:
    """Drop the tags, in angle brackets, by which a union's branches are told apart."""
    return [step for step in location if not str(step).startswith("<")]


def _fields_at(schema: type[BaseModel] | None, steps: Sequence[Any]) -> dict[str, Any]:
    for step in steps:
        if schema and isinstance(step, str):
            field = schema.model_fields.get(step)
            schema = next(_models_in(field.annotation), None) if field else None
    return {info.alias or key: info for key, info in schema.model_fields.items()} if schema else {}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
