"""Finishes FastAPI's OpenAPI document, so that generators make good types from it."""

from collections.abc import Iterator
from typing import Any

from fastapi import FastAPI

from surgeplan.api.problems import MEDIA_TYPE

Json = dict[str, Any]

REFERENCE = "#/components/schemas/"
# Without these, Go and Java generators choose 32 bits.
FORMATS = {"number": "double", "integer": "int64"}
EXAMPLE_SCENARIO: Json = {
    "name": "Two clinics (synthetic)",
    "distance_unit": "km",
    "zones": [
        {"id": "01001", "x": 0, "y": 0, "demand": 120},
        {"id": "01002", "x": 3, "y": 4, "demand": 80},
        {"id": "01003", "x": 20, "y": 0, "demand": 200},
    ],
    "travel": {"metric": "euclidean", "speed": 40},
    "siting": {"objective": "min_total_travel", "site_count": 2},
    "search": {"time_limit_seconds": 5},
}


def describe(app: FastAPI) -> None:
    app.separate_input_output_schemas = False  # One name for a type, whichever way it travels.
    generate = app.openapi

    def openapi() -> Json:
        return app.openapi_schema or _finish(generate())

    app.openapi = openapi  # type: ignore[method-assign]


def _finish(document: Json) -> Json:
    """Change the document in place, which is how FastAPI keeps it."""
    schemas = document["components"]["schemas"]
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    for schema in schemas.values():
        _restore_references(schema.get("properties"), schemas)
    for operation in operations:
        _restore_references(operation, schemas)
        _declare_problems(operation)
        for parameter in operation.get("parameters", ()):
            _tidy(parameter["schema"])
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    # A request that holds a whole plan holds one that the server wrote.
    written = {"Plan"}
    taken = reached([operation.get("requestBody") for operation in operations], schemas, written)
    for name, schema in schemas.items():
        _tidy(schema)
        if name not in taken:
            _require_defaults(schema)
    schemas["Scenario"]["examples"] = [EXAMPLE_SCENARIO]
    return document


def reached(start: Any, schemas: Json, stop_at: set[str]) -> set[str]:
    """Return the names of the schemas that `start` refers to, directly or not."""
    found: set[str] = set()
    waiting = [start]
    while waiting:
        for name in set(_references(waiting.pop())) - found - stop_at:
            found.add(name)
            waiting.append(schemas[name])
    return found


def _references(node: Any) -> Iterator[str]:
    if isinstance(node, str) and node.startswith(REFERENCE):
        yield node.removeprefix(REFERENCE)
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _references(child)


def _restore_references(node: Any, schemas: Json) -> None:
    """Pydantic writes a type out in full wherever its validation is skipped."""
    if not isinstance(node, dict):
        return
    for key, child in node.items():
        if isinstance(child, dict) and "properties" in child:
            same = [n for n, s in schemas.items() if _fields(s) == _fields(child)]
            if len(same) == 1:
                described = {k: v for k, v in child.items() if k == "description"}
                node[key] = {"$ref": REFERENCE + same[0], **described}
                continue
        _restore_references(child, schemas)


def _fields(schema: Json) -> list[str]:
    return list(schema.get("properties", ()))


def _declare_problems(operation: Json) -> None:
    responses = operation["responses"]
    content = {MEDIA_TYPE: {"schema": {"$ref": f"{REFERENCE}ProblemDocument"}}}
    if "HTTPValidationError" in _references(responses.get("422")):
        responses["422"] = {"description": "Bad input, with every fault found.", "content": content}
    responses.setdefault("default", {"description": "An error.", "content": content})


def _tidy(schema: Json) -> None:
    """Drop the titles, which only repeat names, and state the width of numbers."""
    schema.pop("title", None)
    if "oneOf" in schema and "discriminator" not in schema:
        schema["anyOf"] = schema.pop("oneOf")  # A value may fit two forms; the gateway picks one.
    if (kind := schema.get("type")) in FORMATS:
        schema.setdefault("format", FORMATS[kind])
    children = [*schema.get("properties", {}).values()]
    children += [schema.get("items"), schema.get("additionalProperties")]
    for key in ("anyOf", "oneOf", "prefixItems"):
        children += schema.get(key, ())
    for child in children:
        if isinstance(child, dict):
            _tidy(child)


def _require_defaults(schema: Json) -> None:
    """Say that an answer always holds the fields that have a default."""
    fields, required = schema.get("properties", {}), schema.get("required", ())
    if always := [k for k in fields if k in required or fields[k].get("default") is not None]:
        schema["required"] = always
