"""The `example` command."""

import csv
import io
import json
from pathlib import Path
from typing import Annotated, Any

import typer


def example(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list them.")] = None,
    to: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write it.")] = Path(),
) -> None:
    """List the bundled examples, or write one out to start from."""
    from surgeplan.cli.files import write_whole
    from surgeplan.examples import example_scenario, example_titles
    from surgeplan.faults import InputError

    if name is None:
        for known, title in example_titles().items():
            print(f"{known:<14}{title}")
        return
    scenario, files = example_scenario(name), {}
    for key in ("zones", "sites"):
        if rows := scenario.get(key):
            scenario[key] = f"{name}-{key}.csv"
            files[to / scenario[key]] = _csv(rows)
    path = to / f"{name}.json"
    files[path] = json.dumps(scenario, indent=2).encode() + b"\n"
    for target, data in files.items():
        if target.exists() and target.read_bytes() != data:
            message = f"{target} exists, and differs from the example. Choose another folder."
            raise InputError.at("--to", "file_exists", message)
    for target, data in files.items():
        write_whole(target, data)
    print(f"Wrote {', '.join(map(str, files))}. The data are synthetic.")
    print(f"Next: surgeplan solve {path}")


def _csv(rows: list[dict[str, Any]]) -> bytes:
    text = io.StringIO()
    columns = list(dict.fromkeys(column for row in rows for column in row))
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
