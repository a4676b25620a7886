"""A plan as an Excel workbook."""

import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from surgeplan.exports.rows import (
    DECISIONS,
    Row,
    assignment_rows,
    columns_of,
    setting_rows,
    site_rows,
    zone_rows,
)
from surgeplan.faults import InputError
from surgeplan.schema.plan import Plan
from surgeplan.wording import status_text

SHEET_ROWS = 1_048_575
STYLES = {
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "bg_color": "#1f3a5f", "font_color": "white"},
    "decision": {"bold": True, "bg_color": "#ffe9a8"},
    "text": {"num_format": "@"},  # So that an id typed in later keeps its zeros too.
    "decimal": {"num_format": "#,##0.00"},
    "share": {"num_format": "0.0%"},
    "plain": {},
}
EDITABLE = {"Sites": ("id", *DECISIONS), "Assignments": ("site",)}
EXACT_COLUMNS = ("lat", "lon", "x", "y")


def write_xlsx(plan: Plan) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        styles = {name: book.add_format(style) for name, style in STYLES.items()}
        _summary(book.add_worksheet("Summary"), plan, styles)
        tables = {
            "Sites": site_rows(plan),
            "Zones": zone_rows(plan),
            "Assignments": assignment_rows(plan),
            "Settings": [{"key": key, "value": value} for key, value in setting_rows(plan)],
        }
        for name, rows in tables.items():
            _table(book.add_worksheet(name), rows, styles)
    return file.getvalue()


def _summary(sheet: Any, plan: Plan, styles: dict[str, Any]) -> None:
    lines: list[tuple[str, Sequence[Any]]] = [
        ("title", [plan.name]),
        ("plain", ["Model", plan.model]),
        ("plain", ["Status", status_text(plan)]),
        ("plain", []),
        ("heading", ["Figure", "Value", "Unit", "95% interval from", "to"]),
    ]
    for figure in plan.figures:
        share = figure.unit == "%"
        cells = [
            figure.label,
            figure.value,
            None if share else figure.unit,
            figure.low,
            figure.high,
        ]
        lines.append(("share" if share else "plain" if figure.value % 1 == 0 else "decimal", cells))
    lines.append(("plain", []))
    lines += [("plain", [f"Relaxed: {key}", value]) for key, value in plan.relaxed.items()]
    reason = "Broken rule" if plan.sites else "Reason"
    lines += [("plain", [reason, notice.message]) for notice in plan.reasons]
    lines += [("plain", ["Warning", notice.message]) for notice in plan.warnings]
    lines += [("plain", [f"Run: {key}", str(value)]) for key, value in plan.run]
    sheet.set_column(0, 0, 44)
    sheet.set_column(1, 4, 18)
    for row, (style, values) in enumerate(lines):
        for column, value in enumerate(values):
            _write(sheet, row, column, value, styles[style])


def _table(sheet: Any, rows: list[Row], styles: dict[str, Any]) -> None:
    if len(rows) > SHEET_ROWS:
        message = f"A sheet cannot hold {len(rows):,} rows. Export the table as CSV."
        raise InputError.at("plan", "too_many_rows", message)
    columns = columns_of(rows)
    for at, name in enumerate(columns):
        values = [row.get(name) for row in rows]
        if all(isinstance(value, str | None) for value in values):
            style = styles["text"]
        else:
            sizes = [abs(value) for value in values if isinstance(value, float) and value % 1]
            rounded = sizes and min(sizes) >= 0.01 and name not in (*EXACT_COLUMNS, "value")
            style = styles["decimal" if rounded else "plain"]
        longest = max((len(value) for value in values if isinstance(value, str)), default=9)
        sheet.set_column(at, at, min(50, max(len(name) + 2, longest)) + 2, style)
        editable = name.split(".")[0] in EDITABLE.get(sheet.name, ()) and "amount" not in columns
        sheet.write_string(0, at, name, styles["decision" if editable else "heading"])
        for row, value in enumerate(values, 1):
            _write(sheet, row, at, value, style)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    sheet.repeat_rows(0)


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """Never `sheet.write`, which turns some texts into formulas and links."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, int | float):
        sheet.write_number(row, column, value, style)
    elif value is not None:
        text = str(value).encode(errors="replace").decode()
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would take it for its own markup, and not escape it.
        sheet.write_string(row, column, text, style)
