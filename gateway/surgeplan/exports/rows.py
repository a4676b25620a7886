"""A plan as flat tables. A nested value's column is its path, such as `servers.express`."""

import csv
import io
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from surgeplan.faults import InputError
from surgeplan.schema.plan import Assignment, Place, Plan

Row = dict[str, Any]

# What a planner may edit in a site list; the other columns follow from these.
DECISIONS = ("servers", "servers_by_shift", "supply", "units", "opens_in_period")
FORMULA = re.compile(r"'*(?:[=@\t\r]|[+-](?![\d.]+$))")


def check_numbers(plan: Plan) -> None:
    """Refuse what no solve writes and no format can draw."""

    def check(text: str) -> None:
        if not abs(float(text)) < 1e100:
            message = f"The plan holds the number {text[:30]}. Export it as it was written."
            raise InputError.at("plan", "bad_value", message)

    written = json.dumps(plan.model_dump())
    json.loads(written, parse_float=check, parse_int=check, parse_constant=check)


def flatten(value: Any, path: str = "") -> Row:
    if isinstance(value, list | tuple) and value:
        value = dict(enumerate(value, 1))
    if not isinstance(value, dict):
        return {} if value is None or value in ([], ()) else {path: value}
    row: Row = {}
    for key, inner in value.items():
        row |= flatten(inner, f"{path}.{key}" if path else str(key))
    return row


def columns_of(rows: Iterable[Row]) -> list[str]:
    """Return every column in order of appearance, with a row's own next to their neighbours."""
    columns: list[str] = []
    for shape in dict.fromkeys(map(tuple, rows)):
        at = 0
        for name in shape:
            if name not in columns:
                columns.insert(at, name)
            at = columns.index(name) + 1
    return columns or ["id"]


def site_rows(plan: Plan) -> list[Row]:
    counts = Counter(site for site, _ in {(link.site, link.zone) for link in plan.assignments})
    relaxed = flatten(plan.relaxed, "relaxed")  # Without them, the list would break its limits.
    rows = []
    for site in plan.sites:
        fields = site.model_dump()
        first = {key: fields[key] for key in (*Place.model_fields, *DECISIONS) if key in fields}
        counted = {"zone_count": counts[site.id]} if plan.assignments else {}
        rows.append(flatten(first | fields) | counted | relaxed)
    return rows


def zone_rows(plan: Plan) -> list[Row]:
    """Return a row a zone. Its `site` is the one that supplies most of its demand."""
    links, names = links_by_zone(plan), {site.id: site.name for site in plan.sites}
    rows = []
    for zone in plan.zones:
        row = flatten(zone.model_dump(exclude={"outline"}))
        if link := main_link(links.get(zone.id, [])):
            trip = {"distance": link.distance, "travel_minutes": link.travel_minutes}
            row |= flatten({"site": link.site, "site_name": names.get(link.site)})
            row |= {key: value for key, value in flatten(trip).items() if key not in row}
        rows.append(row)
    return rows


def assignment_rows(plan: Plan) -> list[Row]:
    return [flatten(link.model_dump()) for link in plan.assignments]


TABLES = {"sites": site_rows, "zones": zone_rows, "assignments": assignment_rows}


def links_by_zone(plan: Plan) -> dict[str, list[Assignment]]:
    links = defaultdict(list)
    for link in plan.assignments:
        links[link.zone].append(link)
    return links


def main_link(links: list[Assignment]) -> Assignment | None:
    amounts: dict[str, float] = defaultdict(float)
    for link in links:
        amounts[link.site] += link.amount or 0
    return max(links, key=lambda link: amounts[link.site], default=None)


def setting_rows(plan: Plan) -> list[tuple[str, Any]]:
    """Return the scenario's settings by dotted key, with a list of plain values on one line."""

    def lines(value: Any, key: str) -> Iterable[tuple[str, Any]]:
        if key == "target_area.polygon":
            yield key, "a polygon"
        elif isinstance(value, dict):
            for name, inner in value.items():
                yield from lines(inner, f"{key}.{name}" if key else name)
        elif isinstance(value, list) and len(value) > 50:
            yield key, f"{len(value):,} entries"
        elif isinstance(value, list) and any(isinstance(inner, dict) for inner in value):
            for at, inner in enumerate(value):
                yield from lines(inner, f"{key}[{at}]")
        elif isinstance(value, list | bool):
            yield key, json.dumps(value, ensure_ascii=False).strip("[]") or "none"
        elif value is not None:
            yield key, value

    hidden = ("name", "format_version", "$schema")
    return [line for line in lines(plan.settings, "") if line[0] not in hidden]


def write_csv(rows: list[Row]) -> bytes:
    columns, text = columns_of(rows), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(as_csv_cell, columns))
    writer.writerows([as_csv_cell(row.get(column)) for column in columns] for row in rows)
    # Excel needs the byte-order mark to read UTF-8, and other programs do better without it.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig", "replace")


def as_csv_cell(value: Any) -> Any:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def from_csv_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text
