"""Reads GeoJSON, shapefiles and GeoPackages.

GDAL follows references to other files and to addresses. So it is given only a shapefile's own
parts or a checked GeoPackage, under our own name in an empty folder, and never GeoJSON.
"""

import json
import re
import sqlite3
import tempfile
import warnings
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from surgeplan.faults import quote
from surgeplan.tables.archives import Archive
from surgeplan.tables.grid import Grid, grid_of_records, only_sheet
from surgeplan.tables.limits import check_shape, reading, refusal
from surgeplan.tables.projections import check_definition
from surgeplan.tables.sources import Content

SHAPEFILE_START = b"\x00\x00\x27\x0a"


def read_geojson(file: str, document: dict[str, Any]) -> Grid:
    features: Any = [document if document["type"] == "Feature" else {"geometry": document}]
    if document["type"] == "FeatureCollection":
        features = document.get("features")
    if not isinstance(features, list) or not all(
        isinstance(feature, dict) and isinstance(feature.get("properties") or {}, dict)
        for feature in features
    ):
        message = 'This is not GeoJSON: "features" should be a list of features. Export it again.'
        raise refusal(file, "unreadable_file", message)
    records = [feature.get("properties") or {} for feature in features]
    if any("id" in feature for feature in features):
        records = [r | {"feature_id": f.get("id")} for f, r in zip(features, records, strict=True)]
    grid = grid_of_records(file, records)
    grid.verbatim = False
    grid.shapes = np.array(
        [_shape(file, number, f.get("geometry")) for number, f in enumerate(features, 1)], object
    )
    if crs := document.get("crs"):  # From before the standard fixed it as WGS 84.
        code = re.search(r"(EPSG|ESRI)\W+(?:[\d.]*[:/])?(\d+)\b(?![.:/])|CRS:?84", str(crs), re.I)
        grid.crs = (f"{code[1]}:{code[2]}" if code[1] else "EPSG:4326") if code else quote(crs)
    grid.notes.append("GeoJSON.")
    return grid


def _shape(file: str, number: int, geometry: Any) -> Any:
    if geometry is None:
        return None
    try:
        return shapely.from_geojson(json.dumps(geometry))
    except (shapely.errors.ShapelyError, TypeError, ValueError) as error:
        cause = str(error)[:200]
    try:  # This closes a ring left open, and takes numbers written as text.
        if isinstance(geometry, dict) and geometry.get("coordinates"):
            return shapely.geometry.shape(geometry)
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError):
        pass
    message = f"The geometry is not valid GeoJSON ({cause}). Correct it."
    raise refusal(file, "bad_geometry", message, number)


def read_shapefile(archive: Archive, member: str, encoding: str | None) -> Grid:
    stem = member[:-4].lower()
    names = {name[-3:].lower(): name for name in archive.names if name[:-4].lower() == stem}
    if missing := [f".{ending}" for ending in ("shx", "dbf") if ending not in names]:
        message = f"{quote(member)} lacks its {' and '.join(missing)}. Zip all its files together."
        raise refusal(archive.file, "unreadable_file", message)
    with tempfile.TemporaryDirectory() as folder, reading(archive.file, "a shapefile"):
        for ending in ("shp", "shx", "dbf", "cpg"):
            if ending in names:
                data = archive.read(names[ending])
                if ending == "shp" and not data.startswith(SHAPEFILE_START):
                    raise ValueError(f"{PurePosixPath(member).name} does not hold shapes")
                Path(folder, f"layer.{ending}").write_bytes(data)
        if encoding is None and "cpg" not in names and _is_utf8(Path(folder, "layer.dbf")):
            encoding = "utf-8"
        grid = _read_layer(archive.file, Path(folder, "layer.shp"), None, encoding)
    if "prj" in names:
        grid.crs = archive.read(names["prj"]).decode("utf-8-sig", "replace").strip() or None
    grid.notes.append(f"Shapefile {quote(member)}.")
    return grid


def _is_utf8(path: Path) -> bool:
    data = path.read_bytes()
    return "\ufffd" not in data[int.from_bytes(data[8:10], "little") :].decode(errors="replace")


def read_geopackage(content: Content, wanted: str | int | None, role: str) -> Grid:
    with tempfile.TemporaryDirectory() as folder, reading(content.name, "a GeoPackage"):
        path = Path(folder, "layer.gpkg")
        path.write_bytes(content.data)
        layers = _checked_layers(content.name, path)
        layer = only_sheet(content.name, layers, wanted, role)
        grid = _read_layer(content.name, path, layer, None)
    grid.sheets = layers
    grid.notes.append(f"GeoPackage layer {quote(layer)}.")
    return grid


def _checked_layers(file: str, path: Path) -> list[str]:
    with path.open("rb") as start:
        if start.read(72)[68:70] != b"GP":
            raise ValueError("it is another kind of SQLite file")
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        for name, sql in database.execute("SELECT name, sql FROM sqlite_master").fetchall():
            stored = r"CREATE\s+(TABLE|TRIGGER|(UNIQUE\s+)?INDEX)\b"
            index = r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\('
            computed = (
                re.search(r"\bAS\s*\(", sql or "", re.I) and "TRIGGER" not in sql[:20].upper()
            )
            if sql and (computed or not re.match(f"{stored}|{index}", sql, re.I)):
                message = (
                    f"{quote(name)} is a view or a computed table, which could reach outside "
                    "the file. Export the layer that you need to a new GeoPackage."
                )
                raise refusal(file, "unsafe_file", message)
        for system in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
            check_definition(file, str(system))
        query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
        layers = [str(name) for (name,) in database.execute(query)]
    if not layers:
        raise refusal(file, "empty_table", "The GeoPackage has no layer of features. Add one.")
    return layers


def _read_layer(file: str, path: Path, layer: str | None, encoding: str | None) -> Grid:
    from pyogrio import raw, read_info

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks on winding order and the like.
        info = read_info(path, layer=layer, encoding=encoding, force_feature_count=True)
        check_shape(file, info["features"], len(info["fields"]))
        meta, keys, shapes, columns = raw.read(
            path, layer=layer, encoding=encoding, force_2d=True, return_fids=True
        )
        shapes = None if shapes is None else shapely.from_wkb(shapes, on_invalid="fix")
    headings, cells = list(meta["fields"]), [_cells(column) for column in columns]
    if info.get("fid_column") or not cells:
        headings, cells = [*headings, info.get("fid_column") or "fid"], [*cells, keys.tolist()]
    rows: list[Any] = list(zip(*cells, strict=True))
    crs = None if "Undefined" in (meta["crs"] or "")[:40] else meta["crs"]
    return Grid(file, rows, list(range(1, len(rows) + 1)), headings, shapes=shapes, crs=crs)


def _cells(column: np.ndarray) -> list[Any]:
    if column.dtype.kind == "f":
        return [None if v != v else int(v) if v.is_integer() else v for v in column.tolist()]
    return [v if isinstance(v, str | int | None) else str(v) for v in column.tolist()]
