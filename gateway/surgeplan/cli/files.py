"""The files that commands read and write."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from surgeplan.faults import InputError, quote
from surgeplan.schema.parsing import with_changes
from surgeplan.schema.plan import GivenPlan
from surgeplan.tables.documents import read_document, read_plan
from surgeplan.tables.sources import LocalFiles


def read_scenario(
    path: Path,
    changes: list[str] | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
) -> Any:
    """Return the scenario's document, with the command line's overrides."""
    values: dict[str, object] = dict(map(_change, changes or ()))
    flags = {"search.seed": seed, "search.time_limit_seconds": time_limit}
    values |= {key: value for key, value in flags.items() if value is not None}
    return with_changes(read_document(LocalFiles(Path()).file(str(path), "")), values)


def read_plan_file(path: Path) -> GivenPlan:
    return read_plan(LocalFiles(Path()).file(str(path), ""))


def _change(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError.at("--set", "bad_value", f"{quote(text)} has no value. Write KEY=VALUE.")
    try:
        return key.strip(), json.loads(value)
    except ValueError:
        return key.strip(), value


def check_writable(path: Path | None, *inputs: Path, option: str = "--out") -> None:
    """Refuse before the work what would fail, or destroy an input, after it."""
    if path is None:
        return
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir():
        cause = "is a folder"
    elif any(path.resolve() == source.resolve() for source in inputs):
        cause = "is an input of this command"
    elif not folder.is_dir() or not os.access(path if _is_device(path) else folder, os.W_OK):
        cause = "cannot be written"
    else:
        return
    raise InputError.at(option, "bad_output", f"{quote(str(path))} {cause}. Name another file.")


def write_json(path: Path, document: BaseModel) -> None:
    write_whole(path, document.model_dump_json(indent=1).encode() + b"\n")


def write_whole(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that it is never half written."""
    if _is_device(path):
        path.write_bytes(data)
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".surgeplan-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()
