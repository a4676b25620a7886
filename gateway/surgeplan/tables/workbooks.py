"""Reads Excel workbooks."""

import io
import re
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from surgeplan.faults import quote, some_of
from surgeplan.tables.archives import Archive
from surgeplan.tables.grid import Fitness, Grid, pick_sheet
from surgeplan.tables.limits import check_shape, reading, refusal
from surgeplan.tables.sources import Content

SAMPLE_ROWS = 40


def read_workbook(
    content: Content,
    archive: Archive | None,
    wanted: str | int | None,
    role: str,
    fitness: Fitness,
) -> Grid:
    """Read the sheet that is named, or else the one whose first rows fit best."""
    with reading(content.name, "a workbook"):
        for name in archive.names if archive else ():
            if archive and name.lower().endswith(".xml"):
                _check_extent(content.name, archive.read(name))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content.data))
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        shown = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or names
        if wanted is not None:
            shown = [pick_sheet(content.name, names, wanted)]
        best = _best_sheets(book, shown, role, fitness) if len(shown) > 1 else shown
        if not best:
            raise refusal(content.name, "empty_table", "The workbook has no rows. Add some.")
        cells = book.get_sheet_by_name(best[0]).to_python(skip_empty_area=False)
        if archive and (xml := _sheet_xml(archive, book.sheet_names.index(best[0]))):
            _restore_zeros(archive, xml, cells)
            _restore_errors(xml, cells)
    numbers = [n for n, row in enumerate(cells, 1) if any(str(cell).strip() for cell in row)]
    rows: list[Any] = [list(map(_plain, cells[number - 1])) for number in numbers]
    grid = Grid(content.name, rows, numbers, sheets=names, notes=[f"Sheet {quote(best[0])}."])
    if len(best) > 1:
        message = f"The sheet {quote(best[0])} was read, and not {some_of(best[1:])}."
        grid.warn("sheet_chosen", f'{message} To read another, set "sheet".')
    return grid


def _best_sheets(book: Any, names: list[str], role: str, fitness: Fitness) -> list[str]:
    scores = {}
    for name in names:
        sheet = book.get_sheet_by_name(name)
        if rows := sheet.to_python(nrows=SAMPLE_ROWS):
            named = role.removesuffix("s") in name.casefold()
            scores[name] = (named, max(map(fitness, rows)), sheet.height > 1 and sheet.width > 1)
    return [name for name, score in scores.items() if score == max(scores.values())]


def _plain(cell: Any) -> Any:
    if type(cell) is float:
        return int(cell) if cell.is_integer() and abs(cell) < 1e18 else cell
    return cell if isinstance(cell, str | int) else str(cell)


def _column_number(letters: bytes) -> int:
    return sum(26**power * (code - 64) for power, code in enumerate(reversed(letters.upper())))


def _check_extent(file: str, xml: bytes) -> None:
    """The library makes room for every cell up to the farthest, however small the file."""
    cell = rb"""<(?:\w+:)?c\s(?:[^<>]*\s)?r\s*=\s*["']%s["'][^<>]*(?<!/)>"""
    far = rb"""["'](?:[A-Za-z]{2,}[0-9]|[A-Za-z][0-9]{7})"""
    if re.search(rb"\sr\s*=\s*" + far, xml):
        places = re.findall(cell % rb"([A-Za-z]{1,9})([0-9]{1,18})", xml)
        columns = max(map(_column_number, {letters for letters, _ in places}), default=0)
        check_shape(file, max((int(row) for _, row in places), default=0), columns)


def _sheet_xml(archive: Archive, position: int) -> bytes | None:
    try:
        link = re.findall(rb'<sheet [^<>]*r:id="([^"]+)"', archive.read("xl/workbook.xml"))[
            position
        ]
        links = re.findall(rb"<Relationship [^<>]*>", archive.read("xl/_rels/workbook.xml.rels"))
        tag = next(tag for tag in links if b'Id="%s"' % link in tag)
        target = re.findall(rb'Target="(?:/xl/)?([^"]+)"', tag)[0].decode()
    except (LookupError, StopIteration):  # Laid out in a way that only the library follows.
        return None
    return archive.read(f"xl/{target}") if f"xl/{target}" in archive.names else None


def _restore_errors(sheet: bytes, cells: list[list[Any]]) -> None:
    """The library gives #DIV/0! as an empty cell, which would pass for a default."""
    failed = rb'<c r="([A-Z]+)(\d+)"[^<>]* t="e"[^<>]*(?<!/)>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)'
    for letters, row, error in re.findall(failed, sheet) if b' t="e"' in sheet else ():
        if int(row) <= len(cells) and (column := _column_number(letters)) <= len(cells[0]):
            cells[int(row) - 1][column - 1] = error.decode()


def _restore_zeros(archive: Archive, sheet: bytes, cells: list[list[Any]]) -> None:
    """Give a number formatted as 00000 the zeros that Excel shows, which the library drops."""
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.names else b""
    widths = {
        number: len(zeros)
        for tag in re.findall(rb"<numFmt [^<>]*>", styles)
        for number in re.findall(rb'numFmtId="(\d+)"', tag)
        for zeros in re.findall(rb'formatCode="(0{2,30})"', tag)
    }
    if not widths:
        return
    cell_styles = styles.partition(b"<cellXfs")[2].partition(b"</cellXfs>")[0]
    formats = [
        re.search(rb'numFmtId="(\d+)"', xf) for xf in re.findall(rb"<xf\b[^<>]*", cell_styles)
    ]
    by_style = {at: widths.get(found[1]) for at, found in enumerate(formats) if found}
    styled = rb'<c r="([A-Z]+)(\d+)"[^<>]* s="(\d+)"[^<>]*(?<!/)>'
    for letters, row, style in re.findall(styled, sheet):
        if (width := by_style.get(int(style))) and int(row) <= len(cells):
            line, column = cells[int(row) - 1], _column_number(letters) - 1
            if column < len(line) and type(number := _plain(line[column])) is int:
                line[column] = str(number).zfill(width)
