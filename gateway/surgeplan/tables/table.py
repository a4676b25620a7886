"""A table as read, whose columns are checked as a model asks for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surgeplan.faults import Fault, Faults, quote, some_of
from surgeplan.schema.base import Notice
from surgeplan_common.arrays import Floats, Indices

LARGEST_NUMBER = 1e15


@dataclass(frozen=True)
class Table:
    key: str  # Where the scenario gives it, such as "travel.matrix".
    file: str | None
    columns: dict[str, list[Any]]  # By surgeplan's name for the column. None is an empty cell.
    row_numbers: Sequence[int]
    headings: dict[str, str] = field(default_factory=dict)  # The file's own, where they differ.
    outlines: list[dict[str, Any] | None] | None = None  # GeoJSON geometries.
    file_headings: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # How the file was understood.
    warnings: list[Notice] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def take(self, rows: Indices) -> "Table":
        picked = rows.tolist()
        return replace(
            self,
            columns={name: [cells[row] for row in picked] for name, cells in self.columns.items()},
            row_numbers=[self.row_numbers[row] for row in picked],
            outlines=self.outlines and [self.outlines[row] for row in picked],
        )

    def fault(self, code: str, message: str, row: int | None = None, column: str = "") -> Fault:
        """Return a fault that names the place. `row` counts from 0."""
        cell = self.columns[column][row] if row is not None and column in self else None
        return Fault(
            code=code,
            message=message,
            field=self.key,
            file=self.file,
            row=None if row is None else self.row_numbers[row],
            column=self.headings.get(column, column) or None,
            value=None if cell is None else quote(cell).strip('"'),
        )

    def require(self, column: str, faults: Faults) -> bool:
        if column not in self:
            message = (
                f"There is no column {quote(column)}; the columns are "
                f"{some_of([self.headings.get(name, name) for name in self.columns], 20)}. "
                f'Add it, or name it with "columns": {{"{column}": "its heading"}}.'
            )
            faults.extend([self.fault("missing_column", message, column=column)])
        return column in self

    def texts(self, column: str) -> list[str]:
        """Return a column as text; an empty cell or a missing column gives ""."""
        cells = self.columns.get(column) or [None] * len(self)
        return ["" if cell is None else str(cell) for cell in cells]

    def numbers(
        self,
        column: str,
        faults: Faults,
        *,
        default: float | Floats | None = None,
        least: float = 0,
        most: float = LARGEST_NUMBER,
        whole: bool = False,
    ) -> Floats:
        """Return a column of numbers, with NaN at each fault. Without a default, none may lack."""
        if column not in self:
            if default is None:
                self.require(column, faults)
            return np.full(len(self), np.nan if default is None else default, np.float64)
        cells = self.columns[column]
        values = np.array([_number(cell) for cell in cells], np.float64)
        empty = np.array([cell is None for cell in cells], np.bool_)
        good = (least <= values) & (values <= most) & ((values == np.round(values)) | (not whole))
        kind = "a whole number" if whole else "a number"
        wanted = f"from {least:g} to {most:g}" if most < LARGEST_NUMBER else f"of {least:g} or more"
        for row in np.flatnonzero(~good & (~empty | (default is None))).tolist():
            if empty[row]:
                code, message = "missing_value", f"The cell is empty. Give {kind} {wanted}."
            elif math.isnan(values[row]):
                code, message = "not_a_number", f"{quote(cells[row])} is not a number. Correct it."
            else:
                size = "too large" if values[row] > LARGEST_NUMBER else "not allowed"
                code, message = "out_of_range", f"{cells[row]} is {size}. Give {kind} {wanted}."
            faults.extend([self.fault(code, message, row, column)])
        values[~good] = np.nan
        return values if default is None else np.where(empty, default, values)


def _number(cell: Any) -> float:
    try:
        return math.nan if isinstance(cell, bool) else float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan
