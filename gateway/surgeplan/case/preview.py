"""Shows one table as a scenario would understand it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from surgeplan.case.links import all_given, measure_in, one_row_a_pair, pair_lengths
from surgeplan.case.oddities import check_headings, check_points
from surgeplan.case.places import read_places
from surgeplan.faults import Faults, InputError
from surgeplan.schema.datasets import Preview, Role
from surgeplan.schema.tables import TableFile
from surgeplan.tables.headings import MODEL_COLUMNS, key_of
from surgeplan.tables.reader import read_headings, read_table
from surgeplan.tables.sources import Sources
from surgeplan.tables.table import Table
from surgeplan_common.arrays import Floats


@dataclass(frozen=True)
class Understood:
    summary: Preview  # Without its rows.
    columns: dict[str, list[Any]] = field(default_factory=dict)

    def preview(self, row_limit: int) -> Preview:
        first = zip(*(cells[:row_limit] for cells in self.columns.values()), strict=True)
        rows = [dict(zip(self.columns, row, strict=True)) for row in first]
        return Preview.model_validate(self.summary.model_dump() | {"rows": rows})


def understand(source: TableFile, role: Role, sources: Sources) -> Understood:
    faults = Faults()
    key = "travel.matrix" if role == "matrix" else role
    try:
        table = read_table(source, key, sources)
    except InputError as error:
        headings, sheets = read_headings(source, key, sources)
        return Understood(Preview(headings=headings, sheets=sheets, faults=error.faults))
    if not len(table):
        faults.extend([table.fault("empty_table", "The table has no rows. Add some.")])
        columns: dict[str, list[Any]] = {}
    elif role == "matrix":
        columns = _pairs(table, faults)
    else:
        columns = _places(table, role, source, faults)
    try:
        faults.raise_if_any()
        found = []
    except InputError as error:
        found = error.faults
    summary = Preview(
        headings=table.file_headings,
        sheets=table.sheets,
        columns={name: table.heading(name) for name in columns},
        row_count=len(table),
        notes=table.notes,
        faults=found,
        warnings=table.warnings,
    )
    return Understood(summary, columns)


def _places(table: Table, role: Role, source: TableFile, faults: Faults) -> dict[str, list[Any]]:
    wanted = [name for name in table.columns if MODEL_COLUMNS[role].fullmatch(name)]
    # A table with a model's columns and no coordinates is one that goes with a matrix.
    need_position = bool(table.address_column()) or not (
        wanted or table.ambiguous or len(table.file_headings) <= 2
    )
    places = read_places(table, faults, need_position=need_position, as_sites=role == "sites")
    check_points(places)
    check_headings(table)
    columns: dict[str, list[Any]] = {"id": places.ids}
    if "name" in table:
        columns["name"] = places.names
    if places.located:
        first, second = map(_cells, places.position.T)
        columns |= {"lat": second, "lon": first} if places.geographic else {"x": first, "y": second}
    elif not need_position:
        message = 'There are no coordinates, so only the metrics "matrix" and "network" will work.'
        table.warn("missing_coordinates", message)
    if role == "zones" and "demand" in table.ambiguous:
        table.require("demand", faults)
    elif role == "zones" and not any(name.startswith("demand") for name in wanted):
        table.warn("missing_column", 'No column was recognised as demand. Name one with "columns".')
    for name in sorted(wanted, key=lambda name: name != "demand"):
        if name == "status":
            columns[name] = [text.lower() or "candidate" for text in table.texts(name)]
        else:
            columns[name] = _cells(
                table.numbers(name, faults, default=None if name == "demand" else np.nan)
            )
    for name in map(key_of, source.columns):
        if name in table and name not in (*columns, "lat_lon", "lon_lat", "x", "y", "lat", "lon"):
            columns[name] = table.texts(name)
    return columns


def _pairs(table: Table, faults: Faults) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {
        end: table.texts(end) for end in ("zone", "site") if table.require(end, faults)
    }
    codes = []
    for end, labels in columns.items():
        all_given(table, end, labels, faults)
        numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
        codes.append(np.array([numbers[label] for label in labels], np.int64))
    for measure in dict.fromkeys((measure_in(table), measure_in(table, prefer_minutes=True))):
        lengths = pair_lengths(table, measure, faults)
        if len(codes) == 2:
            pair = codes[0] * len(table) + codes[1]
            one_row_a_pair(table, np.arange(len(table)), pair, lengths, faults)
        if measure.value in table:
            columns[measure.value] = _cells(lengths)
    if table.distance_unit:
        table.notes.append(f"Distances are in {table.distance_unit}; a scenario converts them.")
    return columns


def _cells(values: Floats) -> list[float | None]:
    return [None if v != v else int(v) if v.is_integer() else v for v in values.tolist()]
