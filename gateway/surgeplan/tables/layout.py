"""Finds the table among a file's rows: below any title, above any footer."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from surgeplan.faults import Fault, InputError, quote
from surgeplan.schema.tables import TableOptions
from surgeplan.tables.grid import Grid, cleaned, filled
from surgeplan.tables.headings import header_score
from surgeplan.tables.limits import check_shape
from surgeplan.tables.numbers import is_number, is_word, readings

MOST_TITLE_ROWS = 40
MOST_FOOTER_ROWS = 40
TOTAL = re.compile(r"(?:(?:grand|sub) ?)?totals?\b[^\w]*(?:\(.*\))?|sum:?|summe|gesamt", re.I)
UNIT = re.compile(
    r"[(\[].*[)\]]|%|°|-|deg(rees)?|km|mi|miles|m|min(utes)?|people|persons|households|count|units?",
    re.I,
)
REMARK = re.compile(
    r"[#*(©-]|(?:sources?|notes?|totals?|page|generated|exported|printed|updated|end of)\b"
    r"|\d+ (?:rows?|records?)\b",
    re.I,
)


@dataclass(frozen=True)
class Body:
    """The table proper, by column."""

    headings: list[str]  # "" where there is none.
    columns: list[list[Any]]
    numbers: list[int]


def find_body(grid: Grid, options: TableOptions, role: str) -> Body:
    if grid.headings is not None:
        columns = [list(cells) for cells in zip(*grid.rows, strict=True)]
        tidy = _emptied if grid.verbatim else cleaned
        columns = [tidy(cells) for cells in columns] or [[] for _ in grid.headings]
        return Body(grid.headings, columns, grid.numbers)
    return cut_body(grid, *find_header(grid, options, role))


def _emptied(cells: Sequence[Any]) -> list[Any]:
    return [None if cell == "" else cell for cell in cells]


def find_header(grid: Grid, options: TableOptions, role: str) -> tuple[int | None, int]:
    """Return the places in `grid.rows` of the header, if there is one, and of the first data."""
    if not grid.rows:
        raise grid.refusal("empty_table", "The table has no rows. Add some.")
    if options.header_row:
        if options.header_row not in grid.numbers:
            message = f'Row {options.header_row} is empty. Correct "header_row".'
            raise grid.refusal("bad_value", message)
        at = grid.numbers.index(options.header_row)
        return at, at + 1
    first = first_full_row(grid)
    if options.header_row == 0:
        return None, first
    top = [filled(row) for row in grid.rows[:MOST_TITLE_ROWS]]
    scores = [header_score(row, role, options) for row in top]
    # One known word among numbers is data, such as a flag "Y"; alone in its row, it is a title.
    scores = [
        0 if score == 1 and (any(map(is_number, row)) or at < first) else score
        for at, (score, row) in enumerate(zip(scores, top, strict=True))
    ]
    best = scores.index(max(scores))
    if scores[best] and not any(is_number(cell) for row in top[first:best] for cell in row[1:]):
        return best, best + 1
    words = sum(map(is_word, top[first]))
    below = max((sum(map(is_word, row)) for row in top[first + 1 : first + 4]), default=0)
    if scores[first] > 1 or words == len(top[first]) or words > below + 1:
        return first, first + 1
    return (best, best + 1) if scores[best] > 2 else (None, first)


def first_full_row(grid: Grid) -> int:
    """Pass over titles: rows that fill at most a cell or two of a wider table."""
    counts = [len(filled(row)) for row in grid.rows[: 2 * MOST_TITLE_ROWS]]
    usual = sorted(counts)[len(counts) * 3 // 4]
    least = 1 if usual == 1 else max(2, (usual + 2) // 2)
    return next((at for at, count in enumerate(counts[:MOST_TITLE_ROWS]) if count >= least), 0)


def cut_body(grid: Grid, header: int | None, start: int) -> Body:
    headings = [] if header is None else [_heading(cell) for cell in grid.rows[header]]
    top = start if header is None else header
    grid.notes.append(
        "There is no header, so columns go by position."
        if header is None
        else f"The headings are in row {grid.numbers[header]}."
    )
    for at in range(top):
        if any(map(is_number, filled(grid.rows[at]))) and header is None:
            _warn_skipped(grid, at, "a title")
    if headings and start + 1 < len(grid.rows) and _is_second_header(grid.rows[start]):
        _warn_skipped(grid, start, "a second header")
        start += 1
    end = _end_of_data(grid, start)
    rows, numbers = grid.rows[start:end], grid.numbers[start:end]
    if header is not None and grid.rows[header] in rows:  # Files joined end to end.
        kept = [at for at, row in enumerate(rows) if row != grid.rows[header]]
        rows, numbers = [rows[at] for at in kept], [numbers[at] for at in kept]
    width = max(map(len, rows), default=0)
    check_shape(grid.file, len(rows), width)
    if headings and width > len(headings):
        _refuse_long_rows(grid, rows, numbers, len(headings))
    columns = [cleaned(cells) for cells in zip_longest(*rows)]
    columns += [[None] * len(rows) for _ in range(len(headings) - len(columns))]
    return Body(headings + [""] * (len(columns) - len(headings)), columns, numbers)


def _is_second_header(row: Sequence[Any]) -> bool:
    """Tell a row of units, or the descriptions in a download from data.census.gov."""
    cells = filled(row)
    has_id = any(not UNIT.fullmatch(str(c)) and c != "Geography" for c in filled(row[:1]))
    if has_id or any(map(is_number, cells)):
        return False
    return row[0] == "Geography" or 2 * sum(bool(UNIT.fullmatch(str(c))) for c in cells) > len(
        cells
    )


def _heading(cell: Any) -> str:
    return "" if cell is None else " ".join(str(cell).split())


def _refuse_long_rows(
    grid: Grid, rows: list[Sequence[Any]], numbers: list[int], width: int
) -> None:
    faults = [
        Fault(
            code="extra_cells",
            message=f"The row has {len(row)} cells under {width} headings, ending "
            f"{quote(filled(row)[-1])}. Put quotes round a value with a {quote(grid.separator)} "
            "in it, or add the heading.",
            file=grid.file,
            row=number,
        )
        for row, number in zip(rows, numbers, strict=True)
        if filled(row[width:])
    ]
    if faults:
        raise InputError(faults[:100])


def _end_of_data(grid: Grid, start: int) -> int:
    """Drop the last rows if they are plainly not data. A faulty last row stays, to be reported."""
    rows, end = grid.rows, len(grid.rows)
    if end - start < 2:
        return end
    first = cleaned(rows[start])
    numeric = [at for at, cell in enumerate(first) if at and is_number(cell)]
    floor = max(start + 1, end - MOST_FOOTER_ROWS)
    gaps = [at for at in range(floor, end) if grid.numbers[at] > grid.numbers[at - 1] + 1]
    while end > floor:
        row, cells = cleaned(rows[end - 1]), filled(rows[end - 1])
        label = str(cells[0]) if cells else ""
        has_numbers = any(is_number(row[at]) for at in numeric if at < len(row))
        # Every row has a gap before it in a file saved with doubled line ends.
        set_apart = bool(gaps) and gaps[-1] < end and len(gaps) < max(2, (end - floor) // 2)
        remark = (
            not has_numbers
            and len(filled(first)) > 1
            and (
                REMARK.match(label) is not None
                or (set_apart and bool(numeric) and " " in label and len(cells) <= 2)
                or (set_apart and len(cells) == 1 and len(filled(first)) > 4)
                or (len(cells) == 1 and label.count(" ") > 2 + str(first[0]).count(" "))
            )
        )
        if not (remark or TOTAL.fullmatch(label) or _sums(rows[start:end], len(filled(first)))):
            break
        end -= 1
    for at in range(end, len(rows)):
        _warn_skipped(grid, at, "a footer")
    return end


def _sums(rows: list[Sequence[Any]], width: int) -> bool:
    """Tell whether the last row has no label and only the sums of the columns above."""
    last = cleaned(rows[-1])
    given = [at for at, cell in enumerate(last) if cell is not None]
    if len(rows) < 3 or not given or given[0] == 0 or len(given) >= width:
        return False
    return all(
        math.isclose(
            readings(last[at])[0],
            sum(readings(row[at])[0] for row in rows[:-1] if filled(row[at : at + 1])),
        )
        for at in given
    )


def _warn_skipped(grid: Grid, at: int, kind: str) -> None:
    text = " ".join(map(str, filled(grid.rows[at])))
    grid.warn("row_skipped", f"Row {grid.numbers[at]}, {quote(text)}, was taken for {kind}.")
