"""Reads an exported site list, perhaps edited, as a plan."""

import math
from typing import Any

from surgeplan.exports.rows import DECISIONS, from_csv_cell
from surgeplan.faults import Faults, quote
from surgeplan.schema.parsing import parse
from surgeplan.schema.plan import GivenPlan
from surgeplan.tables.numbers import is_number
from surgeplan.tables.reader import NUMBERED, read_table
from surgeplan.tables.sources import Content, OneFile
from surgeplan.tables.table import Table


def read_site_list(content: Content, field: str) -> GivenPlan:
    """Read the ids and decisions. An empty cell is left for `evaluate` to fill in."""
    table, faults = read_table(content.name, f"{field}.sites", OneFile(content)), Faults()
    ids = table.texts("id")
    if table.heading("id") == NUMBERED:
        message = 'A site list needs the column "id". Start from the one that export writes.'
        faults.extend([table.fault("missing_column", message)])
    elif table.require("id", faults):
        for row, place in enumerate(ids):
            if place == f"row {table.row_numbers[row]}":
                message = "The id is empty. Give the site's id, or remove the row."
                faults.extend([table.fault("missing_value", message, row, "id")])
    escaped = table.marks.separator is not None
    sites: list[dict[str, Any]] = [{"id": from_csv_cell(i) if escaped else i} for i in ids]
    relaxed: dict[str, Any] = {}
    for heading in table.file_headings:
        first, _, rest = heading.partition(".")
        if (decision := first.strip().lower()) == "relaxed":
            relaxed |= _relaxed(table, heading, rest, faults)
        elif decision == "servers" and not rest:
            message = f'Name the station in {quote(heading)}, as in "servers.express".'
            faults.extend([table.fault("missing_column", message, column=heading)])
        elif decision in DECISIONS:
            values = table.numbers(heading, faults, default=math.nan, whole=decision != "supply")
            for site, value in zip(sites, values.tolist(), strict=True):
                if not math.isnan(value):
                    holder = site.setdefault(decision, {}) if rest else site
                    holder[rest or decision] = value
    faults.raise_if_any()
    return parse(GivenPlan, {"sites": sites, "relaxed": relaxed}, field)


def _relaxed(table: Table, heading: str, key: str, faults: Faults) -> dict[str, Any]:
    for row, text in enumerate(table.texts(heading)):
        if text and not is_number(text):
            return {key: text}
        if text:
            value = float(table.numbers(heading, faults, default=math.nan)[row])
            return {key: int(value) if value.is_integer() else value}
    return {}
