import gzip
import io

import pytest
import xlsxwriter

from surgeplan.faults import InputError
from surgeplan.tables import archives, limits
from surgeplan.tables.documents import read_document
from surgeplan.tables.sources import Content, LocalFiles
from tests.support.tables import as_workbook, as_zip, codes


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MB"):
        LocalFiles(tmp_path).file("huge.csv", "zones")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: as_zip({"a.csv": data})])
def test_unpacked_size(read, monkeypatch, pack):
    monkeypatch.setattr(archives, "MOST_UNPACKED_BYTES", limits.MEGABYTE)
    assert codes(read(pack(b"0" * 2 * limits.MEGABYTE)).faults) == ["file_too_large"]


def test_rows(read):
    assert codes(read("id\n" + "1\n" * limits.MOST_ROWS).faults) == ["too_many_rows"]


def test_a_small_workbook_with_a_far_cell(read):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "id")
        sheet.write("XFD2000", 1)
    assert codes(read(file.getvalue()).faults) == ["too_many_cells"]


def test_damaged_files(read):
    book = as_workbook({"Sheet1": [["id"], ["a"]]})
    for data in (
        book[:200],
        b"\xd0\xcf\x11\xe0",
        b"\x1f\x8b..",
        b"SQLite format 3\0",
        b"\0\1\2",
    ):
        assert codes(read(data).faults) == ["unreadable_file"]


@pytest.mark.parametrize("name", ["a.json", "a.yaml"])
@pytest.mark.parametrize("depth", [60, 100_000])
def test_nesting(name, depth):
    with pytest.raises(InputError, match="50 levels"):
        read_document(Content(name, b"[" * depth + b"]" * depth))


def test_aliases_that_multiply():
    lines = ["a0: &a0 [0]", *(f"a{n}: &a{n} [{f'*a{n - 1},' * 9}]" for n in range(1, 12))]
    with pytest.raises(InputError, match="Aliases repeat"):
        read_document(Content("a.yaml", "\n".join(lines).encode()))
