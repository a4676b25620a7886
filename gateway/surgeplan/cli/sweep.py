"""The `sweep` command."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surgeplan.cli.options import EXIT_NO_PLAN, Changes, ScenarioFile, Seed, Server, TimeLimit

if TYPE_CHECKING:
    from surgeplan.schema.sweep import Sweep, SweepRequest

BAR_WIDTH = 24


def sweep(
    scenario: ScenarioFile,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=A,B,C", help="Values to try. Repeat it for a grid."),
    ],
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help=".html (table and charts), .csv, .json or .svg; repeats."
        ),
    ] = None,
    seed: Seed = None,
    time_limit: TimeLimit = None,
    changes: Changes = None,
    server: Server = None,
) -> None:
    """Solve a grid of variants into a table and a chart. The time limit is for each."""
    from surgeplan.cli.files import check_writable, read_scenario, write_whole
    from surgeplan.faults import InputError, quote
    from surgeplan.schema.parsing import parse
    from surgeplan.schema.sweep import SweepRequest
    from surgeplan.sweeps.formats import FORMATS

    out = out or [Path(f"{scenario.stem}.sweep.html")]
    for path in out:
        check_writable(path, scenario)
        if path.suffix.lower() not in FORMATS:
            message = f"{quote(str(path))} must end in one of {', '.join(FORMATS)}."
            raise InputError.at("--out", "unknown_format", message)
    document = read_scenario(scenario, changes, seed, time_limit)
    request = parse(SweepRequest, {"scenario": document, "vary": list(map(_variation, vary))})
    if server:
        from surgeplan.cli import remote

        result = remote.sweep(server, request, scenario.parent)
    else:
        result = _solve(request, scenario.parent)
    for path in out:
        write_whole(path, FORMATS[path.suffix.lower()](result).encode())
    _print(result)
    print(f"Wrote {', '.join(map(str, out))}.")
    if all(row.objective is None for row in result.rows):
        raise typer.Exit(EXIT_NO_PLAN)


def _variation(text: str) -> dict[str, Any]:
    from surgeplan.faults import InputError, quote

    key, _, listed = (part.strip() for part in text.partition("="))
    items = [item.strip() for item in listed.split(",")]
    if not key or not all(items):
        message = f"{quote(text)} lacks a key or a value. Write KEY=A,B,C."
        raise InputError.at("--vary", "bad_value", message)
    if re.search(r"\d,0\d\d(,|$)", listed):
        message = f"Commas separate the values in {quote(text)}. Write 1000, not 1,000."
        raise InputError.at("--vary", "bad_value", message)
    try:
        return {"key": key, "values": json.loads(f"[{listed}]")}
    except ValueError:
        return {"key": key, "values": [_value(item) for item in items]}


def _value(text: str) -> Any:
    for read in (json.loads, float):
        with suppress(ValueError):
            return read(text)
    return text


def _solve(request: "SweepRequest", folder: Path) -> "Sweep":
    from surgeplan.cli.running import watch
    from surgeplan.connect import connect
    from surgeplan.sweeps.solving import run_sweep
    from surgeplan.tables.sources import LocalFiles

    with connect() as services:
        return watch(lambda *hooks: run_sweep(request, LocalFiles(folder), services, *hooks))


def _print(result: "Sweep") -> None:
    from surgeplan.sweeps.table import all_figures, note_of, text_table
    from surgeplan.sweeps.variants import changes_text

    table = text_table(result, all_figures(result)[:1])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    longest = max((abs(row.objective or 0) for row in result.rows), default=0) or 1
    bars = ["#" * round(BAR_WIDTH * abs(row.objective or 0) / longest) for row in result.rows]
    print(f"{result.name}: {len(result.rows)} of {result.variant_count} variants")
    for cells, bar in zip(table, ["", *bars], strict=True):
        print("  ".join(["", *map(str.rjust, cells, widths), bar]).rstrip())
    for row in result.rows:
        if note := note_of(row):
            print(f"With {changes_text(row.changes)}: {note}")
    for text in dict.fromkeys(notice.message for row in result.rows for notice in row.warnings):
        print(f"Warning: {text}")
