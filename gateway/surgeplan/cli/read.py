"""The `read` command."""

import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table or a map layer.")],
    role: Annotated[
        Literal["zones", "sites", "matrix"], typer.Option("--as", help="Its part in a scenario.")
    ],
    columns: Annotated[
        list[str] | None,
        _option("NAME=HEADING", "As in id=GEOID10, lat=6 or id=STATE+COUNTY.", "--column"),
    ] = None,
    where: Annotated[
        list[str] | None, _option("COLUMN=VALUE", "Keep only these rows; repeat for more values.")
    ] = None,
    multiply: Annotated[list[str] | None, _option("NAME=FACTOR", "Scale a column up.")] = None,
    divide: Annotated[list[str] | None, _option("NAME=DIVISOR", "As in demand=2.6.")] = None,
    sheet: Annotated[str | None, _option("NAME", "The sheet or layer.")] = None,
    crs: Annotated[str | None, _option("CODE", "The coordinate system, as in EPSG:2263.")] = None,
    encoding: Annotated[str | None, _option("NAME", "The encoding, as in cp1250.")] = None,
    separator: Annotated[str | None, _option("CHARACTER", "Between cells; or tab.")] = None,
    decimal: Annotated[str | None, _option("MARK", "The decimal mark: . or ,")] = None,
    header_row: Annotated[int | None, _option("ROW", "The headings' row; 0 for none.")] = None,
    unit: Annotated[str | None, _option("NAME", "Of a matrix, as in m or seconds.")] = None,
    rows_are: Annotated[str | None, _option("zones|sites", "In a wide matrix.")] = None,
) -> None:
    """Print a table as it was understood, as clean CSV. How it was read goes to standard error."""
    import csv
    import gc
    import io

    from surgeplan.case.preview import understand
    from surgeplan.faults import InputError
    from surgeplan.schema.parsing import parse
    from surgeplan.schema.tables import TableFile
    from surgeplan.tables.sources import LocalFiles

    gc.disable()  # Millions of cells and no cycles: collecting would only scan them over again.
    settings = {
        "file": str(file),
        "columns": {name: texts[-1] or None for name, texts in _pairs("--column", columns).items()},
        "where": _pairs("--where", where),
        "multiply": {name: texts[-1] for name, texts in _pairs("--multiply", multiply).items()},
        "divide": {name: texts[-1] for name, texts in _pairs("--divide", divide).items()},
        "sheet": sheet,
        "crs": crs,
        "encoding": encoding,
        "separator": SEPARATOR_NAMES.get(separator or "", separator),
        "decimal": decimal,
        "header_row": header_row,
        "unit": unit,
        "rows_are": rows_are,
    }
    table = understand(parse(TableFile, settings), role, LocalFiles(Path()))
    summary = table.summary
    lines = [f"{file}: {summary.row_count:,} rows.", *summary.notes] if summary.row_count else []
    lines += [f"  {name} <- {heading}" for name, heading in summary.columns.items()]
    lines += [f"Warning ({notice.code}): {notice.message}" for notice in summary.warnings]
    sys.stderr.writelines(f"{line}\n" for line in lines)
    if summary.faults:
        raise InputError(summary.faults)
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(zip(*table.columns.values(), strict=True))
    sys.stdout.buffer.write(text.getvalue().encode(errors="replace"))


def _pairs(option: str, texts: list[str] | None) -> dict[str, list[str]]:
    from surgeplan.faults import InputError, quote

    pairs: dict[str, list[str]] = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError.at(
                option, "bad_value", f"{quote(text)} has no value. Write NAME=VALUE."
            )
        pairs.setdefault(name.strip(), []).append(value.strip())
    return pairs
