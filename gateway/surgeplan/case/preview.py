"""Shows one table as a scenario would understand it."""

from surgeplan.case.places import read_places
from surgeplan.faults import Faults, InputError
from surgeplan.schema.datasets import Preview, Role
from surgeplan.schema.tables import TableFile
from surgeplan.tables.reader import read_table
from surgeplan.tables.sources import Sources


def preview(source: TableFile, role: Role, sources: Sources, row_limit: int) -> Preview:
    faults, found = Faults(), []
    try:
        table = read_table(source, "travel.matrix" if role == "matrix" else role, sources)
    except InputError as error:
        return Preview(faults=error.faults)
    if role != "matrix":
        read_places(table, faults, need_position=True, as_sites=role == "sites")
    try:
        faults.raise_if_any()
    except InputError as error:
        found = error.faults
    first = zip(*(cells[:row_limit] for cells in table.columns.values()), strict=True)
    return Preview(
        headings=table.file_headings,
        columns={name: table.headings.get(name, name) for name in table.columns},
        rows=[dict(zip(table.columns, row, strict=True)) for row in first],
        row_count=len(table),
        faults=found,
    )
