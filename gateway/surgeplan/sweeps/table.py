"""A sweep as a table."""

import csv
import io
from typing import Any

from surgeplan.schema.base import Figure
from surgeplan.schema.sweep import Sweep, SweepRow
from surgeplan.sweeps.variants import changes_text, value_text
from surgeplan.wording import figure_text, number_text

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def all_figures(sweep: Sweep) -> list[Figure]:
    """Return one figure for each key that any row has, the objective first."""
    found: dict[str, Figure] = {}
    for row in sorted(sweep.rows, key=lambda row: row.objective is None):
        for figure in row.figures:
            found.setdefault(figure.key, figure)
    return list(found.values())


def figure_of(row: SweepRow, key: str) -> Figure | None:
    return next((figure for figure in row.figures if figure.key == key), None)


def note_of(row: SweepRow) -> str:
    """Say why a row has no plan, or why its plan cannot be compared with the others as it is."""
    notes = [reason.message for reason in row.reasons]
    if row.relaxed:
        notes.append(f"Relaxed: {changes_text(row.relaxed)}.")
    if row.stopped_early and not row.reasons:
        notes.append("Stopped early.")
    return " ".join(notes)


def text_table(sweep: Sweep, figures: list[Figure]) -> list[list[str]]:
    """Return the headings, then the rows, rounded for reading."""
    keys = [variation.key for variation in sweep.vary]
    table = [[*keys, "Status", *(figure.label for figure in figures[:1]), "Bound"]]
    table[0] += [figure.label for figure in figures[1:]]
    for row in sweep.rows:
        own = (figure_of(row, figure.key) for figure in figures)
        cells = [figure_text(figure) if figure else "" for figure in own]
        bound = "" if row.bound is None else number_text(row.bound)
        changes = [value_text(row.changes[key]) for key in keys]
        table.append([*changes, row.status, *cells[:1], bound, *cells[1:]])
    return table


def records(sweep: Sweep) -> list[dict[str, Any]]:
    """Return the rows with one column a figure, unrounded."""
    shown, table = all_figures(sweep), []
    for row in sweep.rows:
        record = row.changes | row.model_dump(include={"status", "objective", "bound"})
        for key in (figure.key for figure in shown):
            figure = figure_of(row, key)
            record.setdefault(key, figure.value if figure else None)
            if figure and figure.low is not None:
                record |= {f"{key}_low": figure.low, f"{key}_high": figure.high}
        table.append(record | {"note": note_of(row)})
    return table


def csv_text(sweep: Sweep) -> str:
    table, text = records(sweep), io.StringIO()
    columns = dict.fromkeys(column for record in table for column in record if column != "note")
    writer = csv.DictWriter(text, [*columns, "note"], lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in record.items()} for record in table)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"
    return value_text(value) if isinstance(value, bool | list | dict) else value
