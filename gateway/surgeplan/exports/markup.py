"""Turns any part of a plan into HTML. Every text is escaped here."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from surgeplan.wording import number_text

SHARES = re.compile(r"(^|_)(share|utilization|availability|workload|confidence)(_|$)")
USERS_KEYS = ("servers", "servers_by_shift", "stations")  # Their keys are the user's own names.
MOST_ROWS = 200


def label(key: str) -> str:
    return key.replace("_", " ").capitalize()


def words(key: str, value: Any) -> str:
    """Return a value as plain text. Its key tells whether it is a share."""
    unit = "%" if SHARES.search(key) else ""
    if value is None or isinstance(value, bool):
        return {None: "", True: "yes", False: "no"}[value]
    if isinstance(value, int | float):
        return f"{value:.5f}" if key in ("lat", "lon") else number_text(value, unit)
    if _is_interval(value):
        mean, low, high = (words(key, value[end]) for end in ("mean", "low", "high"))
        return f"{mean} ({low} to {high})"
    if isinstance(value, dict):
        if key in USERS_KEYS:
            return "; ".join(f"{name}: {words(key, inner)}" for name, inner in value.items())
        return ", ".join(f"{k.replace('_', ' ')} {words(k, inner)}" for k, inner in value.items())
    if isinstance(value, list):
        return "; ".join(words(key, inner) for inner in value)
    return str(value)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
    body = "".join(
        f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def records_table(records: Sequence[dict[str, Any]]) -> str:
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = ([words(key, record.get(key)) for key in keys] for record in records)
    return table(list(map(label, keys)), rows)


def facts(pairs: Iterable[tuple[str, str]]) -> str:
    items = "".join(f"<div><dt>{escape(k)}</dt><dd>{escape(v)}</dd></div>" for k, v in pairs if v)
    return f"<dl>{items}</dl>" if items else ""


def record(fields: dict[str, Any]) -> tuple[str, str]:
    """Return the plain values as a list, and then what is nested under headings of its own."""
    plain, nested = [], []
    for key, value in fields.items():
        heading = f"<h3>{escape(label(key))}</h3>"
        if key == "stations":
            value = [{"station": name} | figures for name, figures in value.items()]
        if isinstance(value, list) and value and isinstance(value[0], dict):
            cut = f"<p>The first {MOST_ROWS} of {len(value):,}.</p>" * (len(value) > MOST_ROWS)
            nested.append(heading + records_table(value[:MOST_ROWS]) + cut)
        elif isinstance(value, dict) and key not in USERS_KEYS and not _is_interval(value):
            nested.append(heading + "".join(record(value)))
        else:
            plain.append((label(key), words(key, value)))
    return facts(plain), "".join(nested)


def _is_interval(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() == {"mean", "low", "high"}
