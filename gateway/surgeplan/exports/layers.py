"""A plan as map layers, in GeoJSON or a GeoPackage."""

import json
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from surgeplan.exports.rows import Row, assignment_rows, columns_of, site_rows, zone_rows
from surgeplan.faults import InputError
from surgeplan.schema.plan import Place, Plan

Geometry = dict[str, Any]


@dataclass(frozen=True)
class Layer:
    name: str
    rows: list[Row]
    shapes: list[Geometry | None]


def point_of(place: Place) -> tuple[float, float] | None:
    for first, second in ((place.lon, place.lat), (place.x, place.y)):
        if first is not None and second is not None:
            return first, second
    return None


def is_geographic(plan: Plan) -> bool:
    return any(place.lat is not None for place in (*plan.sites, *plan.zones))


def write_geojson(plan: Plan) -> bytes:
    features = [
        {"type": "Feature", "geometry": shape, "properties": {"layer": layer.name} | row}
        for layer in _layers(plan)
        for row, shape in zip(layer.rows, layer.shapes, strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False).encode(errors="replace")


def write_gpkg(plan: Plan) -> bytes:
    import shapely
    from pyogrio.raw import write

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # x and y have none.
        path = Path(folder, "plan.gpkg")
        for layer in _layers(plan):
            texts = np.array([shape and json.dumps(shape) for shape in layer.shapes], object)
            shapes = shapely.from_geojson(texts, on_invalid="ignore")
            kinds = {shape.geom_type for shape in shapes if shape is not None}
            if polygons := bool(kinds) and kinds <= {"Polygon", "MultiPolygon"}:
                kinds = {"MultiPolygon"}
            columns = columns_of(layer.rows)
            cells = [[row.get(column) for row in layer.rows] for column in columns]
            write(
                str(path),
                shapely.to_wkb(shapes),
                [_array(column) for column in cells],
                _field_names(columns),
                field_mask=[np.array([cell is None for cell in column]) for column in cells],
                layer=layer.name,
                driver="GPKG",
                geometry_type=kinds.pop() if len(kinds) == 1 else "Unknown",
                crs="EPSG:4326" if is_geographic(plan) else None,
                promote_to_multi=polygons,
                dataset_options={"VERSION": "1.2"},  # Older GIS tools warn of later ones.
            )
        return path.read_bytes()


def _layers(plan: Plan) -> list[Layer]:
    sites = {site.id: point_of(site) for site in plan.sites}
    zones = {zone.id: point_of(zone) for zone in plan.zones}
    if not any((*sites.values(), *zones.values())):
        message = (
            "The plan's zones and sites have no coordinates, so there is nothing to map. "
            "Add them to the scenario's tables, or export as .csv, .xlsx or .html."
        )
        raise InputError.at("plan", "missing_coordinates", message)
    trips = [(zones.get(link.zone), sites.get(link.site)) for link in plan.assignments]
    layers = [
        Layer("sites", site_rows(plan), [_point(site) for site in plan.sites]),
        Layer("zones", zone_rows(plan), [zone.outline or _point(zone) for zone in plan.zones]),
        Layer(
            "assignments",
            assignment_rows(plan),
            [{"type": "LineString", "coordinates": ends} if all(ends) else None for ends in trips],
        ),
    ]
    return [layer for layer in layers if layer.rows]


def _point(place: Place) -> Geometry | None:
    point = point_of(place)
    return {"type": "Point", "coordinates": point} if point else None


def _array(cells: list[Any]) -> np.ndarray:
    given = [cell for cell in cells if cell is not None]
    if not all(isinstance(cell, int | float) for cell in given):
        return np.array([str(cell).encode(errors="replace").decode() for cell in cells], object)
    whole = all(isinstance(cell, int) and abs(cell) < 2**63 for cell in given)
    return np.array([cell or 0 for cell in cells], np.int64 if whole else np.float64)


def _field_names(columns: list[str]) -> list[str]:
    """SQLite ignores letter case, so the stations `A` and `a` would share a column."""
    names: dict[str, str] = {}
    for column in columns:
        name = "".join(filter(str.isprintable, column))
        while name.lower() in names:
            name += "_"
        names[name.lower()] = name
    return list(names.values())
