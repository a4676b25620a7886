import pytest

from surgeplan.case.preview import understand
from surgeplan.schema.tables import TableFile
from surgeplan.tables.sources import Content, OneFile


@pytest.fixture(scope="session")
def read():
    """Read bytes or text as `surgeplan read` does, and return the preview with every row."""

    def read(data, role="zones", name="table.csv", **settings):
        content = Content(name, data.encode() if isinstance(data, str) else data)
        return understand(TableFile(file=name, **settings), role, OneFile(content)).preview(10**6)

    return read
