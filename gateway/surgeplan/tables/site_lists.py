"""Reads an exported site list, perhaps edited, as a plan."""

import math
from typing import Any

from surgeplan.exports.rows import DECISIONS, from_csv_cell
from surgeplan.faults import Faults, quote
from surgeplan.schema.parsing import parse
from surgeplan.schema.plan import GivenPlan
from surgeplan.schema.tables import TableFile
from surgeplan.tables.numbers import is_number
from surgeplan.tables.reader import NUMBERED, read_table
from surgeplan.tables.sources import Content, OneFile
from surgeplan.tables.table import Table

ASSIGNMENTS = "Assignments"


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
        elif decision.startswith("servers") and decision in DECISIONS and not rest:
            message = f"Head {quote(heading)} with its station, as the exported list does."
            faults.extend([table.fault("missing_column", message, column=heading)])
        elif decision in DECISIONS:
            values = table.numbers(heading, faults, default=math.nan, whole=decision != "supply")
            for site, value in zip(sites, values.tolist(), strict=True):
                if not math.isnan(value):
                    holder = site.setdefault(decision, {}) if rest else site
                    holder[rest or decision] = value
    faults.raise_if_any()
    for site in sites:
        if "servers_by_shift" in site:
            site["servers_by_shift"] = _by_station(site["servers_by_shift"])
    links = _assignments(content, table, field) if ASSIGNMENTS in table.sheets else []
    return parse(GivenPlan, {"sites": sites, "assignments": links, "relaxed": relaxed}, field)


def _by_station(counts: dict[str, float]) -> dict[str, list[float]]:
    """Gather the likes of `express.1` and `express.2` into a list."""
    shifts: dict[str, list[float]] = {}
    for name in sorted(counts, key=lambda name: (len(name), name)):
        shifts.setdefault(name.rpartition(".")[0], []).append(counts[name])
    return shifts


def _assignments(content: Content, sites: Table, field: str) -> list[dict[str, str]]:
    """Return a workbook's assignments, unless an edit of the sites may have left them stale."""
    source = TableFile(file=content.name, sheet=ASSIGNMENTS)
    table = read_table(source, f"{field}.assignments", OneFile(content))
    # Amounts follow from the supplies, and a site with no count of zones has been added.
    if "amount" in table or "zone" not in table or "" in sites.texts("zone_count"):
        return []
    links = zip(table.texts("zone"), table.texts("site"), strict=True)
    kept = [{"zone": zone, "site": site} for zone, site in links if site]
    return kept if {link["site"] for link in kept} <= set(sites.texts("id")) else []


def _relaxed(table: Table, heading: str, key: str, faults: Faults) -> dict[str, Any]:
    for row, text in enumerate(table.texts(heading)):
        if text and not is_number(text):
            return {key: text}
        if text:
            value = float(table.numbers(heading, faults, default=math.nan)[row])
            return {key: int(value) if value.is_integer() else value}
    return {}
