"""Zones and sites: their ids, names and positions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surgeplan.faults import Faults, quote, suggest
from surgeplan.tables.table import LARGEST_NUMBER, Table
from surgeplan_common.arrays import Flags, Floats, Indices

STATUSES = ("candidate", "required", "excluded")


@dataclass(frozen=True)
class Places:
    table: Table
    ids: list[str]
    names: list[str]
    position: Floats  # Longitude and latitude, or x and y; NaN if there are none.
    geographic: bool
    required: Flags
    excluded: Flags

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
        return self.position if self.geographic else None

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
        )

    def describe(self, row: int) -> dict[str, Any]:
        """Return the fields of a plan's `Place`."""
        fields: dict[str, Any] = {"id": self.ids[row], "name": self.names[row] or None}
        if self.located:
            axes = ("lon", "lat") if self.geographic else ("x", "y")
            fields |= zip(axes, self.position[row].tolist(), strict=True)
        return fields


def read_places(table: Table, faults: Faults, *, need_position: bool, as_sites: bool) -> Places:
    geographic = "lat" in table or "lon" in table
    position = np.full((len(table), 2), np.nan)
    if geographic or "x" in table or "y" in table or need_position:
        axes = {"lon": 180, "lat": 90} if geographic else dict.fromkeys("xy", LARGEST_NUMBER)
        if not (geographic or "x" in table or "y" in table):
            message = 'There are no coordinates. Add the columns "lat" and "lon", or "x" and "y".'
            faults.extend([table.fault("missing_coordinates", message)])
        else:
            for axis, (name, limit) in enumerate(axes.items()):
                position[:, axis] = table.numbers(name, faults, least=-limit, most=limit)
    status = _statuses(table, faults) if as_sites else np.full(len(table), "candidate")
    ids, names = _ids(table, faults), table.texts("name")
    return Places(
        table, ids, names, position, geographic, status == "required", status == "excluded"
    )


def _ids(table: Table, faults: Faults) -> list[str]:
    ids, first_row = table.texts("id"), dict[str, int]()
    for row, place in enumerate(ids if table.require("id", faults) else ()):
        if not place:
            faults.extend([table.fault("missing_value", "The id is empty. Give one.", row, "id")])
        elif first_row.setdefault(place, row) != row:
            earlier = table.row_numbers[first_row[place]]
            message = f"The id {quote(place)} is also in row {earlier}. Give each row its own."
            faults.extend([table.fault("repeated_id", message, row, "id")])
    return ids


def _statuses(table: Table, faults: Faults) -> np.ndarray:
    statuses = [text.strip().lower() or "candidate" for text in table.texts("status")]
    for row, status in enumerate(statuses):
        if status not in STATUSES:
            message = f"{quote(status)} is not a status. {suggest(status, STATUSES)}"
            faults.extend([table.fault("bad_value", message, row, "status")])
    return np.array(statuses)
