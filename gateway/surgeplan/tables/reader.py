"""The one reader of tables: a file's cells, then its body, then what each column is."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from surgeplan.faults import InputError, quote, suggest
from surgeplan.schema.tables import TableFile, TableOptions, TableSource
from surgeplan.tables.columns import Columns
from surgeplan.tables.coordinates import locate
from surgeplan.tables.formats import read_grid
from surgeplan.tables.grid import Grid, grid_of_records
from surgeplan.tables.headings import key_of
from surgeplan.tables.ids import texts_of
from surgeplan.tables.layout import find_body
from surgeplan.tables.matrices import TIME_UNITS, choose_measure, matrix_columns
from surgeplan.tables.numbers import UNCLEAR, Marks, marks_seen
from surgeplan.tables.sources import Content, Sources
from surgeplan.tables.table import Table
from surgeplan.tables.wide import Known

NUMBERED = "(row number)"
LABELS = ("id", "name", "zone", "site", "from", "to")


def read_table(
    source: TableSource, key: str, sources: Sources, known: Known | None = None
) -> Table:
    """Read the table that a scenario gives at `key`, whose last part says what to look for."""
    role = key.rpartition(".")[2]
    with blaming(key):
        if isinstance(source, list):
            grid = grid_of_records(key, source)
            table = _interpret(grid, TableOptions(), key, known)
            return replace(table, file=None)
        spec = TableFile(file=source) if isinstance(source, str) else source
        return _interpret(read_grid(fetch(spec, key, sources), spec, role), spec, key, known)


def read_headings(spec: TableFile, key: str, sources: Sources) -> tuple[list[str], list[str]]:
    """Return the headings and sheets of a table that cannot be read, as far as they can be."""
    role = key.rpartition(".")[2]
    try:
        grid = read_grid(fetch(spec, key, sources), spec, role)
        return Columns(grid, find_body(grid, spec, role)).labels, grid.sheets
    except InputError:
        return [], []


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Give faults their place in the scenario. Rows listed there go by that key, and no file."""
    try:
        yield
    except InputError as error:
        for fault in error.faults:
            fault.field, fault.file = fault.field or key, None if fault.file == key else fault.file
        raise InputError(error.faults) from None


def fetch(spec: TableFile, key: str, sources: Sources) -> Content:
    if spec.dataset is not None:
        return sources.dataset(spec.dataset, key)
    return sources.file(str(spec.file), key)


def _interpret(grid: Grid, options: TableOptions, key: str, known: Known | None) -> Table:
    role, wide = key.rpartition(".")[2], False
    if role == "matrix" and grid.rows:
        columns, wide = matrix_columns(grid, options, known)
    else:
        columns = Columns(grid, find_body(grid, options, role))
        columns.apply(options)
        columns.recognise(role)
    units: dict[str, str | None] = {}
    if role in ("matrix", "edges"):
        units = choose_measure(
            columns, options, ("from", "to") if role == "edges" else ("zone", "site")
        )
    if role in ("zones", "sites"):
        _number_rows(columns)
    table = _table(columns, options, key, units, wide)
    shapes = grid.shapes
    if (rows := columns.rows_where(options)) is not None:
        grid.notes.append(f"The filter keeps {len(rows):,} of {len(table):,} rows.")
        table = table.take(np.array(rows, np.int32))
        shapes = None if shapes is None else shapes[rows]
    if role in ("zones", "sites") and len(table):
        table = locate(table, grid, shapes, options.crs, columns.settled)
    return table


def _table(
    columns: Columns, options: TableOptions, key: str, units: dict[str, str | None], wide: bool
) -> Table:
    grid, body = columns.grid, columns.body
    labels = [columns.cells.get(name) for name in LABELS]
    numeric = [cells for cells in body.columns if not any(cells is label for label in labels)]
    # No latitude is in the thousands, so even 33,451 shows the decimal mark.
    latitudes = [cell for cell in columns.cells.get("lat", [])[:100] if type(cell) is str]
    shown = {re.sub(r"[^.,]", "", text) for text in latitudes if UNCLEAR.fullmatch(text)}
    return Table(
        key,
        grid.file,
        columns.cells,
        body.numbers,
        columns.headings,
        file_headings=[] if wide else columns.labels,
        sheets=grid.sheets,
        notes=grid.notes,
        warnings=grid.warnings,
        marks=Marks(options.decimal, marks_seen(numeric[:200]) or frozenset(shown), grid.separator),
        scales=_scales(columns, options, units),
        ambiguous=columns.ambiguous,
        distance_unit=units.get("distance"),
        across=body.headings[1] if wide else None,
        all_ids=texts_of(columns.cells.get("id", ())),
    )


def _scales(
    columns: Columns, options: TableOptions, units: dict[str, str | None]
) -> dict[str, tuple[float, float]]:
    scales = {"minutes": TIME_UNITS[unit]} if (unit := units.get("minutes")) else {}
    for column in (*options.multiply, *options.divide):
        if key_of(column) not in columns.cells:
            message = (
                f"There is no column {quote(column)} to scale. {suggest(column, columns.cells)}"
            )
            raise columns.grid.refusal("missing_column", message)
    for name in columns.cells:  # A column may be named by either of its names.
        for side, factors in enumerate((options.multiply, options.divide)):
            for column, factor in factors.items():
                if key_of(column) in (name, key_of(columns.headings[name])):
                    times, over = scales.get(name, (1.0, 1.0))
                    scales[name] = (times, over * factor) if side else (times * factor, over)
    return scales


def _number_rows(columns: Columns) -> None:
    count, grid = len(columns.body.numbers), columns.grid
    if "id" in columns.ambiguous:
        return
    if "id" not in columns.cells or columns.cells["id"].count(None) == count:
        columns.put("id", [str(number) for number in range(1, count + 1)], NUMBERED)
        grid.notes.append("There are no ids, so the rows are numbered from 1.")
    elif None in (ids := list(columns.cells["id"])):
        blank = [row for row, place in enumerate(ids) if place is None]
        for row in blank:
            ids[row] = f"row {columns.body.numbers[row]}"
        columns.put("id", ids, columns.headings["id"])
        message = f"The id is empty in {len(blank):,} of the rows, which were numbered"
        grid.warn("ids_numbered", f"{message}, as in {quote(ids[blank[0]])}. Give them ids.")
