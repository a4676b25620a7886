"""Reads polygons as one area."""

from typing import Any

import numpy as np
import shapely

from surgeplan.faults import InputError
from surgeplan.schema.tables import TableFile, TableOptions
from surgeplan.tables import projections
from surgeplan.tables.columns import Columns
from surgeplan.tables.formats import grid_of_document, read_grid
from surgeplan.tables.layout import find_body
from surgeplan.tables.reader import blaming, fetch
from surgeplan.tables.sources import Sources


def read_area(
    source: dict[str, Any] | str | TableFile, key: str, sources: Sources, geographic: bool
) -> Any:
    """Return a Shapely geometry: in degrees if `geographic`, and otherwise as it is given."""
    with blaming(key):
        if isinstance(source, dict):
            options, grid = TableOptions(), grid_of_document(key, source)
        else:
            options = spec = TableFile(file=source) if isinstance(source, str) else source
            grid = read_grid(fetch(spec, key, sources), spec, "area")
        shapes = np.array([], object) if grid.shapes is None else grid.shapes
        if len(shapes) and options.where:
            shapes = shapes[Columns(grid, find_body(grid, options, "area")).rows_where(options)]
        if not np.isfinite(shapely.get_coordinates(shapes)).all():
            raise grid.refusal("bad_geometry", "A coordinate is not a number. Correct it.")
        # Plume models draw rings that cross themselves, and mark the source with a point.
        parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapely.force_2d(shapes))))
        area = shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
        if area.is_empty:
            message = "There is no polygon here. Give one, or a circle for a point and a radius."
            raise grid.refusal("bad_geometry", message)
        if geographic and (crs := options.crs or grid.crs):
            system = projections.system_of(grid.file, crs)
            convert = projections.converter(grid.file, system, projections.WGS84)
            area = shapely.transform(area, convert)
    if geographic and not (np.abs(area.bounds) <= (180, 90, 180, 90)).all():
        message = (
            "The polygon is not in degrees with longitude first, as in [-112.07, 33.45]. "
            'If latitude and longitude are swapped, swap them back; or else set "crs" for its file.'
        )
        raise InputError.at(key, "bad_geometry", message)
    return area
