"""Reads polygons as one area."""

import json
from typing import Any

import shapely

from surgeplan.faults import InputError
from surgeplan.schema.tables import TableFile
from surgeplan.tables.documents import read_document
from surgeplan.tables.sources import Sources


def read_area(source: dict[str, Any] | str | TableFile, key: str, sources: Sources) -> Any:
    if not isinstance(source, dict):
        spec = TableFile(file=source) if isinstance(source, str) else source
        source = read_document(
            sources.dataset(spec.dataset, key)
            if spec.dataset
            else sources.file(str(spec.file), key)
        )
    try:
        shape = shapely.from_geojson(json.dumps(source))
    except shapely.errors.ShapelyError as error:
        raise InputError.at(key, "bad_geometry", f"This is not GeoJSON: {error}.") from None
    return shapely.union_all(shapely.make_valid(shapely.get_parts(shape)))
