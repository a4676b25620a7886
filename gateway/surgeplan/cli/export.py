"""The `export` command."""

from pathlib import Path
from typing import Annotated

import typer

from surgeplan.cli.options import Server
from surgeplan.exports import MEDIA_TYPES, TableName


def export(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan from solve or evaluate.")],
    to: Annotated[
        Path, typer.Option(metavar="FILE", help="Ends in .csv, .xlsx, .geojson, .gpkg or .html.")
    ],
    table: Annotated[TableName, typer.Option(help="The table that a CSV file holds.")] = "sites",
    server: Server = None,
) -> None:
    """Write a plan as a site list, a workbook, map layers or a printable report."""
    from surgeplan.cli.files import check_writable, write_whole
    from surgeplan.exports import export_plan
    from surgeplan.faults import InputError, quote
    from surgeplan.tables.documents import read_full_plan
    from surgeplan.tables.sources import LocalFiles

    if (ending := to.suffix.lower().removeprefix(".")) not in MEDIA_TYPES:
        endings = ", ".join(f".{known}" for known in MEDIA_TYPES)
        message = f"{quote(to.name)} does not name a format. End it in one of {endings}."
        raise InputError.at("--to", "bad_output", message)
    check_writable(to, plan, option="--to")
    whole = read_full_plan(LocalFiles(Path()).file(str(plan), ""))
    if server:
        from surgeplan.cli import remote

        data = remote.export(server, whole, ending, table)
    else:
        data = export_plan(whole, ending, table)
    write_whole(to, data)
    print(f"Wrote {to}.")
