"""A file's cells, before anything is made of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from surgeplan.faults import InputError, quote, some_of
from surgeplan.schema.base import Notice
from surgeplan.tables.limits import check_shape, refusal

Fitness = Callable[[Sequence[Any]], int]  # How much a row looks like the header.


@dataclass
class Grid:
    file: str
    rows: list[Sequence[Any]]  # Less the blank ones. A cell is a text, a number or None.
    numbers: list[int]  # Each row's number, as a spreadsheet shows it.
    headings: list[str] | None = None  # If the format keeps them apart from the rows.
    verbatim: bool = False  # Spaces round a text are meant, as in JSON.
    separator: str | None = None  # For delimited text.
    shapes: Any = None  # An array of Shapely geometries, one a row.
    crs: str | None = None
    sheets: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=f"{self.file}: {message}"))

    def refusal(self, code: str, message: str, row: int | None = None) -> InputError:
        return refusal(self.file, code, message, row)


def grid_of_records(file: str, records: Sequence[dict[str, Any]]) -> Grid:
    from_keys = list(dict.fromkeys(key for record in records for key in record))
    check_shape(file, len(records), len(from_keys))
    rows: list[Sequence[Any]] = [list(map(record.get, from_keys)) for record in records]
    return Grid(file, rows, list(range(1, len(rows) + 1)), list(map(str, from_keys)), verbatim=True)


def cleaned(cells: Sequence[Any]) -> list[Any]:
    return [(cell.strip() or None) if type(cell) is str else cell for cell in cells]


def filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in cleaned(row) if cell is not None]


def pick_sheet(file: str, sheets: list[str], wanted: str | int) -> str:
    """Return the sheet, layer or member that the setting `sheet` names."""
    for sheet in sorted(sheets, key=lambda name: name != wanted):
        if sheet.strip().casefold() == str(wanted).strip().casefold():
            return sheet
    if str(wanted).isdecimal() and len(str(wanted)) < 9 and 1 <= int(wanted) <= len(sheets):
        return sheets[int(wanted) - 1]
    message = f"There is no sheet or layer {quote(wanted)}. Choose from {some_of(sheets, 20)}."
    raise refusal(file, "unknown_sheet", message)


def only_sheet(file: str, sheets: list[str], wanted: str | int | None, role: str) -> str:
    """Return the layer or member to read, if there is no doubt which it is."""
    if wanted is not None:
        return pick_sheet(file, sheets, wanted)
    named = [sheet for sheet in sheets if role in sheet.casefold()] or sheets
    if len(named) != 1:
        message = f'The file holds {some_of(sheets, 20)}. Name one with "sheet".'
        raise refusal(file, "ambiguous_sheet", message)
    return named[0]
