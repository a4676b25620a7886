"""The one reader of tables."""

import csv
import io
from typing import Any

from surgeplan.faults import Fault, InputError
from surgeplan.schema.tables import TableFile, TableSource
from surgeplan.tables.sources import Sources
from surgeplan.tables.table import Table


def read_table(source: TableSource, key: str, sources: Sources) -> Table:
    if isinstance(source, list):
        names = dict.fromkeys(name for row in source for name in row)
        columns = {name: [_cell(row.get(name)) for row in source] for name in names}
        return Table(key, None, columns, range(1, len(source) + 1))
    spec = TableFile(file=source) if isinstance(source, str) else source
    content = (
        sources.dataset(spec.dataset, key) if spec.dataset else sources.file(str(spec.file), key)
    )
    try:
        header, *rows = csv.reader(io.StringIO(content.data.decode("utf-8-sig"), newline=""))
    except (ValueError, csv.Error) as error:
        message = f"This is not a CSV file in UTF-8: {error}."
        raise InputError(
            [Fault(code="unreadable_file", message=message, file=content.name)]
        ) from None
    ours = {heading: name for name, heading in spec.columns.items()}
    columns = {
        ours.get(heading, heading): [_cell(row[at]) if at < len(row) else None for row in rows]
        for at, heading in enumerate(header)
    }
    return Table(
        key,
        content.name,
        columns,
        range(2, len(rows) + 2),
        {name: str(heading) for name, heading in spec.columns.items()},
        file_headings=header,
    )


def _cell(value: Any) -> Any:
    return None if value == "" else value
