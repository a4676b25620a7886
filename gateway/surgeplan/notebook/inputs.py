"""Turns what a notebook holds into a scenario and its files."""

import io
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from surgeplan.faults import InputError
from surgeplan.notebook.plan import Plan
from surgeplan.schema.parsing import parse, with_changes
from surgeplan.schema.plan import GivenPlan
from surgeplan.tables.documents import read_document, read_plan
from surgeplan.tables.sources import Content, LocalFiles
from surgeplan_client.files import PLAN_KEY, map_sources

ScenarioLike = Mapping[str, Any] | str | os.PathLike[str]
PlanLike: TypeAlias = Plan | pd.DataFrame | Mapping[str, Any] | str | os.PathLike[str]

CSV_OPTIONS = {"encoding": "utf-8", "separator": ",", "decimal": ".", "header_row": 1}


@dataclass(frozen=True)
class Frames(LocalFiles):
    """Files on disk, and frames held as files, so that one reader understands both."""

    held: dict[str, bytes] = field(default_factory=dict)

    def file(self, path: str, field: str) -> Content:
        return Content(path, self.held[path]) if path in self.held else super().file(path, field)

    def hold(self, key: str, source: Any) -> Any:
        if key == PLAN_KEY:
            is_object = isinstance(source, Plan | pd.DataFrame)
            return given_plan(source).model_dump(mode="json") if is_object else source
        options = dict(source) if isinstance(source, Mapping) else {"file": source}
        frame = options.get("file")
        if isinstance(frame, pd.Series) and hasattr(frame, "crs"):
            frame = frame.to_frame("geometry")
        if not isinstance(frame, pd.DataFrame):
            return plain(source.__geo_interface__) if hasattr(source, "geom_type") else source
        if hasattr(frame, "crs"):
            name, data = f"<{key} frame>.gpkg", _geopackage(frame)
        else:
            name, data, options = f"<{key} frame>.csv", _csv(frame), CSV_OPTIONS | options
        self.held[name] = data
        return options | {"file": name}


def read_scenario(scenario: ScenarioLike, changes: Mapping[str, Any]) -> tuple[Any, Frames]:
    """A path among the `changes` is taken, like the scenario's own, from the scenario's folder."""
    document: Any = scenario
    sources = Frames(Path())
    if isinstance(scenario, str | os.PathLike):
        document, sources = read_document(_local(scenario)), Frames(Path(scenario).parent)
    elif not isinstance(scenario, Mapping):
        message = f"A scenario is a dict or a path, and this is a {type(scenario).__name__}."
        raise InputError.at("", "bad_value", message)
    return map_sources(with_changes(plain(document), plain(changes)), sources.hold), sources


def given_plan(plan: PlanLike) -> GivenPlan:
    if isinstance(plan, pd.DataFrame):
        return read_plan(Content("<sites frame>.csv", _csv(plan)))
    if isinstance(plan, str | os.PathLike):
        return read_plan(_local(plan))
    return parse(GivenPlan, plan.to_dict() if isinstance(plan, Plan) else plain(plan), "plan")


def plain(value: Any) -> Any:
    """Replace NumPy's values, paths and tuples by what JSON has."""
    if isinstance(value, Mapping):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(inner) for inner in value]
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _local(path: str | os.PathLike[str]) -> Content:
    return LocalFiles(Path()).file(os.fspath(path), "")


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """An index counts as a column if it has a name or holds text."""
    names = frame.index.names
    if any(names):
        return frame.reset_index(drop=any(name in frame.columns for name in names))
    if frame.index.inferred_type == "string" and "id" not in frame.columns:
        return frame.rename_axis("id").reset_index()
    return frame


def _csv(frame: pd.DataFrame) -> bytes:
    return _with_index(frame).to_csv(index=False, float_format=_digits).encode()


def _digits(number: float) -> str:
    return np.format_float_positional(number, trim="-")  # So that an id of 6037.0 is "6037".


def _geopackage(frame: Any) -> bytes:
    data = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # The reader says what it does.
        _with_index(frame).to_file(data, driver="GPKG", layer="frame", index=False)
    return data.getvalue()
