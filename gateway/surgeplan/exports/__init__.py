"""Writes a plan of any model as files for spreadsheets, GIS tools and print."""

from importlib import import_module
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from surgeplan.schema.plan import Plan

Format = Literal["csv", "xlsx", "geojson", "gpkg", "html"]
TableName = Literal["sites", "zones", "assignments"]

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "gpkg": "application/geopackage+sqlite3",
    "html": "text/html",
}
_MODULES = {"xlsx": "workbook", "geojson": "layers", "gpkg": "layers", "html": "report"}


def export_plan(plan: "Plan", ending: str, table: TableName = "sites") -> bytes:
    """Return the file's bytes. A format's libraries are imported only when it is asked for."""
    from surgeplan.exports.rows import TABLES, check_numbers, write_csv

    check_numbers(plan)
    if ending == "csv":
        return write_csv(TABLES[table](plan))
    return getattr(import_module(f"{__name__}.{_MODULES[ending]}"), f"write_{ending}")(plan)
