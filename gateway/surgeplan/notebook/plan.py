"""A plan, as a notebook sees it."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from surgeplan.cli.files import write_json, write_whole
from surgeplan.exports import MEDIA_TYPES, TableName, export_plan
from surgeplan.exports.rows import Row, assignment_rows, columns_of, site_rows, zone_rows
from surgeplan.faults import InputError, quote
from surgeplan.schema import plan as schema
from surgeplan.tables.documents import read_full_plan
from surgeplan.tables.sources import LocalFiles
from surgeplan.wording import figure_text, status_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plan:
    """The answer of `solve` or `evaluate`. Editing its frames does not change it."""

    def __init__(self, document: schema.Plan) -> None:
        self._plan = document
        self.status: str = document.status
        self.objective, self.bound = document.objective, document.bound
        self.figures = {figure.key: figure.value for figure in document.figures}
        self.relaxed = dict(document.relaxed)
        self.reasons = [notice.model_dump() for notice in document.reasons]
        self.warnings = [notice.model_dump() for notice in document.warnings]

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a plan that `save` or the command wrote."""
        return cls(read_full_plan(LocalFiles(Path()).file(os.fspath(path), "")))

    @cached_property
    def sites(self) -> pd.DataFrame:
        """The open sites. A nested value's column is its path, such as `servers.express`."""
        return _frame(site_rows(self._plan), ["id"])

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """Which site serves which zone. Uncovered zones are absent."""
        return _frame(assignment_rows(self._plan), ["zone", "site"])

    @cached_property
    def zones(self) -> pd.DataFrame:
        """Every zone, and how it fares."""
        return _frame(zone_rows(self._plan), ["id"])

    def to_dict(self) -> dict[str, Any]:
        """Return the whole plan, as the command writes it."""
        return self._plan.model_dump(mode="json")

    def save(self, path: str | os.PathLike[str], table: TableName = "sites") -> None:
        """Write .json, .csv (of one `table`), .xlsx, .geojson, .gpkg or .html, by the ending."""
        ending = Path(path).suffix.lower().removeprefix(".")
        if ending == "json":
            write_json(Path(path), self._plan)
        elif ending in MEDIA_TYPES:
            write_whole(Path(path), export_plan(self._plan, ending, table))
        else:
            message = f"{quote(os.fspath(path))} must end in json, {', '.join(MEDIA_TYPES)}."
            raise InputError.at("path", "bad_output", message)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the zones, the sites and who goes where, and return the Matplotlib axes."""
        from surgeplan.notebook.drawing import draw

        return draw(self._plan, ax)

    def __repr__(self) -> str:
        plan = self._plan
        lines = [f"{plan.name}: {status_text(plan)}"]
        lines += [f"  {figure.label}: {figure_text(figure)}" for figure in plan.figures]
        lines += [f"Relaxed: {key} gave way to {value}." for key, value in plan.relaxed.items()]
        lines += [f"Reason: {notice.message}" for notice in plan.reasons]
        lines += [f"Warning: {notice.message}" for notice in plan.warnings]
        return "\n".join(lines)


def _frame(rows: list[Row], least: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=columns_of(rows) if rows else least)
