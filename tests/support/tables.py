"""Writes tables as other programs do."""

import csv
import io
import zipfile

import xlsxwriter


def codes(items):
    return [item.code for item in items]


def as_text(rows, separator=",", ending="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending, **options).writerows(rows)
    return text.getvalue()


def as_workbook(sheets, number_format=None):
    file = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, options) as book:
        first_column = book.add_format({"num_format": number_format} if number_format else {})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row[:1], first_column)
                sheet.write_row(at, 1, row[1:])
    return file.getvalue()


def as_zip(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def dispensing(**keys):
    """Return a small scenario, with `keys` in place of its own."""
    stations = [{"name": "Main lane", "service_minutes": 1}]
    return {
        "distance_unit": "km",
        "zones": [
            {"id": "01001", "lat": 33.45, "lon": -112.07, "demand": 300},
            {"id": "06037", "lat": 33.50, "lon": -112.00, "demand": 200},
            {"id": "far", "lat": 33.90, "lon": -111.50, "demand": 100},
        ],
        "travel": {"metric": "great_circle", "speed": 60},
        "dispensing": {"max_sites": 2, "window_hours": 10, "stations": stations},
    } | keys
