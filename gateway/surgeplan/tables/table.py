"""A table as read, whose columns are checked as a model asks for them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surgeplan.faults import Fault, Faults, quote, some_of
from surgeplan.schema.base import Notice
from surgeplan.tables.headings import key_of
from surgeplan.tables.ids import texts_of
from surgeplan.tables.numbers import Marks, parse_numbers
from surgeplan_common.arrays import Floats, Indices

LARGEST_NUMBER = 1e15
STREET = re.compile(
    r"\b\d+ [^,\d]*\w+ (st|street|rd|road|ave|avenue|ln|lane|dr|drive|blvd|way|hwy)\b"
    r"|, *[A-Z]{2},? \d{5}\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    key: str  # Where the scenario gives it, such as "travel.matrix".
    file: str | None
    columns: dict[str, list[Any]]  # By surgeplan's name for the column. None is an empty cell.
    row_numbers: Sequence[int]
    headings: dict[str, str] = field(default_factory=dict)  # The file's own.
    outlines: list[dict[str, Any] | None] | None = None  # GeoJSON geometries.
    file_headings: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # How the file was understood.
    warnings: list[Notice] = field(default_factory=list)  # Reading a column may add to these.
    marks: Marks = field(default_factory=Marks)
    scales: dict[str, tuple[float, float]] = field(default_factory=dict)  # Factor and divisor.
    ambiguous: dict[str, list[str]] = field(default_factory=dict)  # Headings that fit equally.
    distance_unit: str | None = None  # If the file or its settings give one.
    across: str | None = None  # In a wide matrix, the column that was along the top.
    all_ids: Sequence[str] = ()  # In file order, before any rows were left out.
    projection: Any = None  # The projected system that the coordinates came from.

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, column: str) -> bool:
        return self._name(column) in self.columns or self._name(column) in self.ambiguous

    def _name(self, column: str) -> str:
        return column if column in self.columns else key_of(column)

    def heading(self, column: str) -> str:
        return self.headings.get(self._name(column), column)

    def address_column(self) -> str | None:
        """Return the heading of a column of street addresses, if there is one."""
        for name, cells in self.columns.items():
            sample = [str(cell)[:200] for cell in cells[:20] if cell is not None]
            like = sum(STREET.search(text) is not None for text in sample)
            if re.search("address|street", name) or 2 * like > len(sample):
                return self.heading(name)
        return None

    def take(self, rows: Indices) -> "Table":
        picked = rows.tolist()
        return replace(
            self,
            columns={name: [cells[row] for row in picked] for name, cells in self.columns.items()},
            row_numbers=[self.row_numbers[row] for row in picked],
            outlines=self.outlines and [self.outlines[row] for row in picked],
        )

    def without(self, *names: str) -> "Table":
        return replace(
            self,
            columns={name: cells for name, cells in self.columns.items() if name not in names},
            ambiguous={name: same for name, same in self.ambiguous.items() if name not in names},
        )

    def renamed(self, **names: str) -> "Table":
        rest = self.without(*names, *names.values())
        return replace(
            rest,
            columns=rest.columns | {new: self.columns[old] for old, new in names.items()},
            headings=self.headings | {new: self.heading(old) for old, new in names.items()},
        )

    def fault(self, code: str, message: str, row: int | None = None, column: str = "") -> Fault:
        """Return a fault that names the place. `row` counts from 0."""
        cells = self.columns.get(self._name(column))
        cell = cells[row] if cells and row is not None else None
        heading = self.heading(column)
        if self.across and row is not None:
            is_side = column in ("zone", "site") and column != self.across
            heading = "1" if is_side else str(self.columns[self.across][row])
        return Fault(
            code=code,
            message=message,
            field=self.key,
            file=self.file,
            row=None if row is None else self.row_numbers[row],
            column=heading or None,
            value=None if cell is None else quote(cell).strip('"'),
        )

    def warn(
        self, code: str, message: str, row: int | None = None, column: str = "", **ids: Any
    ) -> None:
        notice = Notice(code=code, message=str(self.fault(code, message, row, column)), **ids)
        if notice not in self.warnings:
            self.warnings.append(notice)

    def require(self, column: str, faults: Faults) -> bool:
        if self._name(column) in self.columns:
            return True
        setting = f'"columns": {{"{column}": "its heading"}}'
        if rivals := self.ambiguous.get(self._name(column)):
            code = "ambiguous_column"
            message = f"{some_of(rivals)} could each be {quote(column)}. Choose with {setting}."
        else:
            code, headings = "missing_column", self.file_headings or list(self.columns)
            message = (
                f"There is no column {quote(column)}; the columns are {some_of(headings, 20)}. "
                f"Add it, or name it with {setting}."
            )
        faults.extend([self.fault(code, message, column=column)])
        return False

    def texts(self, column: str) -> list[str]:
        """Return a column as text; an empty cell or a missing column gives ""."""
        cells = self.columns.get(self._name(column)) or [None] * len(self)
        return texts_of(cells)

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
        if (name := self._name(column)) not in self.columns:
            if default is None or name in self.ambiguous:
                self.require(column, faults)
            return np.full(len(self), np.nan if default is None else default, np.float64)
        cells, (factor, divisor) = self.columns[name], self.scales.get(name, (1, 1))
        parsed = parse_numbers(cells, self.marks, degrees=name in ("lat", "lon") and most <= 360)
        with np.errstate(over="ignore"):
            values, empty = parsed.values * factor / divisor, parsed.empty
        if (row := parsed.guessed) is not None:
            message = f"{quote(cells[row])} was read as {parsed.values[row]:g}."
            self.warn("decimal_assumed", f'{message} If that is wrong, set "decimal".', row, name)
        good = (least <= values) & (values <= most) & ((values == np.round(values)) | (not whole))
        kind = "a whole number" if whole else "a number"
        wanted = f"from {least:g} to {most:g}" if most < LARGEST_NUMBER else f"of {least:g} or more"
        if parsed.unclear:
            good[parsed.unclear] = True  # One setting settles them all, so one fault will do.
            faults.extend([self._unclear(parsed.unclear[0], name)])
        for row in np.flatnonzero(~good & (~empty | (default is None))).tolist():
            if empty[row]:
                held = "is empty" if cells[row] is None else f"holds {quote(cells[row])}"
                code, message = "missing_value", f"The cell {held}. Give {kind} {wanted}."
            elif math.isnan(values[row]):
                code, message = "not_a_number", f"{quote(cells[row])} is not a number. Correct it."
            else:
                size = "too large" if values[row] > LARGEST_NUMBER else "not allowed"
                code, message = "out_of_range", f"{cells[row]} is {size}. Give {kind} {wanted}."
            faults.extend([self.fault(code, message, row, name)])
        values[~good] = np.nan
        return values if default is None else np.where(empty, default, values)

    def _unclear(self, row: int, name: str) -> Fault:
        message = (
            f"The mark in {quote(self.columns[name][row])} may set off decimals or thousands, and "
            'the file does not show which. Set "decimal" to "." or ",".'
        )
        return self.fault("ambiguous_number", message, row, name)
