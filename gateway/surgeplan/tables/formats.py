"""Tells a file's format from its first bytes, since names are often wrong, and reads it."""

from functools import partial
from typing import Any

from surgeplan.schema.tables import TableOptions
from surgeplan.tables.archives import Archive, gunzip
from surgeplan.tables.delimited import read_delimited
from surgeplan.tables.documents import looks_like_json, parse_document
from surgeplan.tables.encodings import decode, guess_text, without_fence
from surgeplan.tables.grid import Grid, grid_of_records, only_sheet
from surgeplan.tables.headings import header_score
from surgeplan.tables.limits import refusal
from surgeplan.tables.sources import Content

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".geojson", ".json", ".gpkg")
NOT_TABLES = {
    b"\x00\x00\x27\x0a": "This is one part of a shapefile. Zip it with its .shx, .dbf and .prj.",
    b"%PDF": "This is a PDF. Copy its table into a spreadsheet, and save that.",
    b"\x00\x00\x00\x0d\x0a\x09OSM": 'This is a road network. Give it as "travel.roads".',
    b"\x00\x00\x00\x0e\x0a\x09OSM": 'This is a road network. Give it as "travel.roads".',
}


def read_grid(content: Content, options: TableOptions, role: str) -> Grid:
    if content.data.startswith(b"\x1f\x8b"):
        content = gunzip(content)
    if content.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_zip(content, options, role)
    if content.data.startswith(b"\xd0\xcf\x11\xe0"):
        return _read_workbook(content, None, options, role)
    return _read_unpacked(content, options, role)


def _read_zip(content: Content, options: TableOptions, role: str) -> Grid:
    archive = Archive(content)
    if "xl/workbook.xml" in archive.names:
        return _read_workbook(content, archive, options, role)
    members = [name for name in archive.names if name.lower().endswith(".shp")] or [
        name for name in archive.names if name.lower().endswith(TABLE_ENDINGS)
    ]
    if not members:
        message = "The file holds no shapefile or table. Save a spreadsheet as .xlsx or CSV."
        raise refusal(content.name, "unreadable_file", message)
    if len(members) == 1 and members[0].lower().endswith(".gpkg"):  # `sheet` is then its layer.
        return _read_unpacked(Content(content.name, archive.read(members[0])), options, role)
    member = only_sheet(content.name, members, options.sheet, role)
    if member.lower().endswith(".shp"):
        from surgeplan.tables.features import read_shapefile

        grid = read_shapefile(archive, member, options.encoding)
    else:
        inner = Content(content.name, archive.read(member))
        grid = _read_unpacked(inner, options.model_copy(update={"sheet": None}), role)
    grid.sheets = members
    return grid


def _read_workbook(
    content: Content, archive: Archive | None, options: TableOptions, role: str
) -> Grid:
    from surgeplan.tables.workbooks import read_workbook

    fitness = partial(header_score, role=role, options=options)
    return read_workbook(content, archive, options.sheet, role, fitness)


def _read_unpacked(content: Content, options: TableOptions, role: str) -> Grid:
    if content.data.startswith(b"SQLite format 3\0"):
        from surgeplan.tables.features import read_geopackage

        return read_geopackage(content, options.sheet, role)
    for start, message in NOT_TABLES.items():
        if content.data.startswith(start):
            raise refusal(content.name, "unreadable_file", message)
    text, guess = decode(content, options.encoding)
    if not (text := without_fence(text)).strip():
        raise refusal(content.name, "empty_table", "The file is empty. Add some rows.")
    if (
        text.lstrip()[:20]
        .lower()
        .startswith(("<?xml", "<!doctype", "<html", "<ogr", "<osm", "<kml"))
    ):
        message = "This is XML or a web page, not a table. Save it as CSV, .xlsx or GeoJSON."
        raise refusal(content.name, "unreadable_file", message)
    if looks_like_json(text) or content.name.lower().endswith(("json", ".yaml", ".yml")):
        grid = grid_of_document(content.name, parse_document(content.name, text))
    else:
        fitness = partial(header_score, role=role, options=options)
        grid = read_delimited(content.name, text, options.separator, fitness)
    if guess:
        grid.warn("encoding_guessed", guess_text(text, guess))
    return grid


def grid_of_document(file: str, document: Any) -> Grid:
    if isinstance(document, dict) and "type" in document:
        from surgeplan.tables.features import read_geojson

        return read_geojson(file, document)
    if isinstance(document, list):
        if all(isinstance(row, dict) for row in document):
            return grid_of_records(file, document)
        if all(isinstance(row, list) for row in document):  # As the Census API answers.
            return Grid(file, document, list(range(1, len(document) + 1)))
    raise refusal(file, "unreadable_file", "This is neither GeoJSON nor a list of rows.")
