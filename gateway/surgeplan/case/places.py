"""Zones and sites: their ids, names and positions."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surgeplan.faults import Faults, quote, some_of, suggest
from surgeplan.tables.table import LARGEST_NUMBER, Table
from surgeplan_common.arrays import Flags, Floats, Indices

STATUSES = ("candidate", "required", "excluded")
LIMITS = {"lon": 180, "lat": 90}
ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")


@dataclass(frozen=True)
class Places:
    table: Table
    ids: list[str]
    names: list[str]
    position: Floats  # Longitude and latitude, or x and y; NaN if there are none.
    geographic: bool
    required: Flags
    excluded: Flags
    degrees: Floats | None = None  # Longitude and latitude, if x and y were projected from them.

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        return {place: row for row, place in enumerate(self.ids)}

    @cached_property
    def located(self) -> bool:
        return not np.isnan(self.position).all()

    @property
    def lon_lat(self) -> Floats | None:
        return self.position if self.geographic else self.degrees

    @property
    def allowed(self) -> Indices:
        """The rows that are not excluded."""
        return np.flatnonzero(~self.excluded).astype(np.int32)

    def ids_of(self, rows: Indices | Flags | Any) -> list[str]:
        return [self.ids[row] for row in np.arange(len(self))[rows]]

    def take(self, rows: Indices) -> "Places":
        return Places(
            self.table.take(rows),
            self.ids_of(rows),
            [self.names[row] for row in rows],
            self.position[rows],
            self.geographic,
            self.required[rows],
            self.excluded[rows],
            None if self.degrees is None else self.degrees[rows],
        )

    def describe(self, row: int) -> dict[str, Any]:
        """Return the fields of a plan's `Place`."""
        fields: dict[str, Any] = {"id": self.ids[row], "name": self.names[row] or None}
        if self.located:
            axes = ("lon", "lat") if self.geographic else ("x", "y")
            fields |= zip(axes, self.position[row].tolist(), strict=True)
        if self.degrees is not None:
            fields |= zip(("lon", "lat"), self.degrees[row].tolist(), strict=True)
        return fields


def read_places(table: Table, faults: Faults, *, need_position: bool, as_sites: bool) -> Places:
    geographic = "lat" in table or "lon" in table
    geographic &= not ("x" in table and "y" in table) or ("lat" in table and "lon" in table)
    position = np.full((len(table), 2), np.nan)
    if need_position or _has_position(table):
        position = _degrees(table, faults) if geographic else _plane(table, faults)
    status = _statuses(table, faults) if as_sites else np.full(len(table), "candidate")
    ids, names = _ids(table, faults), table.texts("name")
    return Places(
        table, ids, names, position, geographic, status == "required", status == "excluded"
    )


def _has_position(table: Table) -> bool:
    return any(any(table.texts(a)) and b in table for a, b in (("lat", "lon"), ("x", "y")))


def _degrees(table: Table, faults: Faults) -> Floats:
    own = Faults()
    lon, lat = (table.numbers(a, own, least=-most, most=most) for a, most in LIMITS.items())
    if not own:
        return np.column_stack([lon, lat])
    lon, lat = (np.abs(table.numbers(a, Faults(), least=-LARGEST_NUMBER)) for a in LIMITS)
    if (swapped := (lat > 90) & (lat <= 180) & (lon <= 90)).mean() > 0.5:
        swap = {"lat": table.heading("lon"), "lon": table.heading("lat")}
        code, row = "swapped_coordinates", int(np.argmax(swapped))
        fix = f'set "columns": {quote(swap)}' if len(set(swap.values())) > 1 else "swap them back"
        message = f"Latitudes go past 90, so latitude and longitude seem swapped. If so, {fix}."
    elif (projected := (lat > 360) & (lon > 360)).mean() > 0.5:
        code, row = "out_of_range", int(np.argmax(projected))
        message = (
            'These are not degrees. If they are projected, set "crs", as in "EPSG:2263"; '
            "if a spreadsheet dropped their decimal marks, go back to the original."
        )
    else:
        for row in np.flatnonzero(swapped).tolist():
            message = "Latitude and longitude seem swapped in this row. Swap them back."
            faults.extend([table.fault("swapped_coordinates", message, row, "lat")])
        rest = table.take(np.flatnonzero(~swapped).astype(np.int32))
        for axis, most in LIMITS.items():
            rest.numbers(axis, faults, least=-most, most=most)
        return np.full((len(table), 2), np.nan)
    faults.extend([table.fault(code, message, row, "lat")])
    return np.full((len(table), 2), np.nan)


def _plane(table: Table, faults: Faults) -> Floats:
    if "x" in table or "y" in table:
        return np.column_stack([table.numbers(a, faults, least=-LARGEST_NUMBER) for a in "xy"])
    if addresses := table.address_column():
        message = (
            f"The list has addresses, in the column {quote(addresses)}, but no coordinates. "
            'surgeplan does not geocode: add "lat" and "lon" with a geocoder, or give a matrix.'
        )
    else:
        message = (
            f"There are no coordinates; the columns are {some_of(table.file_headings, 20)}. "
            'Add "lat" and "lon", or "x" and "y", or name them with "columns".'
        )
    faults.extend([table.fault("missing_coordinates", message)])
    return np.full((len(table), 2), np.nan)


def _ids(table: Table, faults: Faults) -> list[str]:
    ids, first_row = table.texts("id"), dict[str, int]()
    if not table.require("id", faults):
        return ids
    sound = len(set(ids)) == len(ids) and ids == table.columns["id"]
    for row, cell in enumerate(() if sound else table.columns["id"]):
        place = ids[row]
        if type(cell) is not str and (type(cell) not in (int, float) or cell != cell):
            message = f"{quote(cell)} cannot be an id. Give a text."
            faults.extend([table.fault("bad_value", message, row, "id")])
        elif first_row.setdefault(place, row) != row:
            earlier = table.row_numbers[first_row[place]]
            message = f"The id {quote(place)} is also in row {earlier}. Give each row its own."
            faults.extend([table.fault("repeated_id", message, row, "id")])
    if len(ids) and ROUNDED_ID.fullmatch(ids[0]):
        message = f"A spreadsheet seems to have rounded the ids, as in {quote(ids[0])}."
        table.warn("ids_rounded", f"{message} Import the original column as text.", 0, "id")
    return ids


def _statuses(table: Table, faults: Faults) -> np.ndarray:
    if "status" not in table or not table.require("status", faults):
        return np.full(len(table), "candidate")
    statuses = [text.strip().lower() or "candidate" for text in table.texts("status")]
    for row, status in enumerate(statuses):
        if status not in STATUSES:
            message = f"{quote(status)} is not a status. {suggest(status, STATUSES)}"
            message += ' To ignore the column, set "columns": {"status": null}.'
            faults.extend([table.fault("bad_value", message, row, "status")])
    return np.array(statuses)
