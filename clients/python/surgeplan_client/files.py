"""Finds the files that a scenario names."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from surgeplan_client.errors import invalid_input

FILE_KEYS = (
    "zones",
    "sites",
    "travel.matrix",
    "travel.edges",
    "travel.roads",
    "travel.closed_areas",
    "target_area.polygon",
)
PLAN_KEY = "search.start_from"


def map_sources(document: Any, change: Callable[[str, Any], Any], key: str = "") -> Any:
    """Return a copy in which `change(key, value)` replaces each value that may name a file.

    `key` is where `document` stands in its scenario.
    """
    if key in (*FILE_KEYS, PLAN_KEY):
        return change(key, document)
    if not isinstance(document, Mapping):
        return document
    prefix = f"{key}." if key else ""
    return {name: map_sources(value, change, f"{prefix}{name}") for name, value in document.items()}


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def read_file(path: Path, field: str) -> bytes:
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        message = f'"{path}" cannot be read: {cause}. Check the path.'
        raise invalid_input(field, "unreadable_file", message) from None
