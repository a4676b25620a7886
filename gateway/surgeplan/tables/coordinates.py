"""Gives a table of places its coordinates, from shapes, from one cell or from another system."""

import json
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from surgeplan.faults import Faults, quote
from surgeplan.tables import projections
from surgeplan.tables.grid import Grid
from surgeplan.tables.headings import matches
from surgeplan.tables.numbers import parse_degrees
from surgeplan.tables.table import LARGEST_NUMBER, Table
from surgeplan_common.arrays import Floats

AXES = ("lat", "lon", "x", "y", "lat_lon", "lon_lat")
WKT = re.compile(r"(?:POINT|(?:MULTI)?POLYGON)\s*Z?\s*\(", re.I)
LABELLED = re.compile(r"\b(lat|lon|lng)[a-z]*\W{0,3}?\s*(-?\d+(?:[.,]\d+)?)", re.I)
POSITION_HEADINGS = r"coord\w*|location\d*|geolocation|position|gps|point|geocode\w*|georeference"
OUTLINE_DEGREES = 2e-5  # About 2 m: finer detail would only swell the plan.


def locate(table: Table, grid: Grid, shapes: Any, crs: str | None, settled: set[str]) -> Table:
    """`settled` holds the columns that the user named, which come before anything found."""
    told = {name for name in settled & set(AXES) if name in table}
    if told & {"x", "y", "lat_lon", "lon_lat"} and not told & {"lat", "lon"}:
        table = table.without("lat", "lon")
    if not told and shapes is None and "lat" not in table:
        shapes = _shapes_in_cells(table)
    if not told and shapes is not None and any(shape is not None for shape in shapes):
        return _from_shapes(table, grid, shapes, crs or grid.crs)
    if "lat" not in table and "lon" not in table and not told & {"x", "y"} and crs is None:
        table = _from_one_cell(table, told)
    if crs is None:
        return table
    axes = ("x", "y") if "x" in table and "lat" not in told else ("lon", "lat")
    if axes[0] not in table:
        table = _from_one_cell(table, told)
    if axes[0] not in table or axes[1] not in table:
        return table
    faults = Faults()
    points = np.column_stack([table.numbers(a, faults, least=-LARGEST_NUMBER) for a in axes])
    faults.raise_if_any()
    system = projections.system_of(grid.file, crs)
    lon_lat = _to_degrees(grid, system, points)
    return _with_points(table, lon_lat, [table.heading(axis) for axis in axes], system)


def _with_points(table: Table, lon_lat: Floats, headings: list[str], system: Any = None) -> Table:
    lon, lat = ([None if v != v else v for v in axis] for axis in lon_lat.T.tolist())
    table = table.without("x", "y")
    return replace(
        table,
        columns=table.columns | {"lon": lon, "lat": lat},
        headings=table.headings | {"lon": headings[0], "lat": headings[1]},
        projection=system if system and system.is_projected else None,
    )


def _to_degrees(grid: Grid, system: Any, points: Floats) -> Floats:
    lon_lat = projections.converter(grid.file, system, projections.WGS84)(points)
    lon_lat[np.isnan(points).any(axis=1)] = np.nan
    in_degrees = not (np.abs(points) > 180).any()
    if np.isinf(lon_lat).any() or (system.is_geographic and (np.abs(points) > 360).any()):
        message = f'The coordinates do not fit {quote(system.name)}. Set "crs" to their system.'
        raise grid.refusal("wrong_crs", message)
    if system.is_projected and (in_degrees or projections.outside_area(system, lon_lat)):
        cause = "look like degrees" if in_degrees else "fall outside the area of that system"
        message = f"The coordinates were read in {quote(system.name)}, but they {cause}."
        grid.warn("wrong_crs", f'{message} Check "crs", and that x is the easting.')
    grid.notes.append(f"Coordinates were converted from {quote(system.name)}.")
    return lon_lat


def _shapes_in_cells(table: Table) -> Any:
    for cells in table.columns.values():
        if cells and type(cells[0]) is str and WKT.match(cells[0]):
            import shapely

            texts = [cell if type(cell) is str and WKT.match(cell) else None for cell in cells]
            return shapely.from_wkt(np.array(texts, object), on_invalid="ignore")
    return None


def _from_shapes(table: Table, grid: Grid, shapes: Any, crs: str | None) -> Table:
    import shapely

    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise grid.refusal("bad_geometry", "A coordinate is not a number. Export the file again.")
    shapes, system = shapely.force_2d(shapes), None
    if crs not in (None, projections.WGS84):
        system = projections.system_of(grid.file, str(crs))
        shapes = shapely.transform(shapes, lambda points: _to_degrees(grid, system, points))
    elif (np.abs(shapely.bounds(shapes)) > 360).any():
        message = (
            "The coordinates are not degrees, and the file names no other system. "
            'Set "crs", as in "EPSG:2263", or zip a shapefile with its .prj.'
        )
        raise grid.refusal("unknown_crs", message)
    areas, centres = shapely.get_dimensions(shapes) == 2, shapely.centroid(shapes)
    # The centroid of a crescent, or of two islands, may be in the sea.
    astray = areas & ~shapely.intersects_xy(shapes, *_xy(centres).T)
    centres[astray] = shapely.point_on_surface(shapely.make_valid(shapes[astray]))
    table = _with_points(table, _xy(centres), ["geometry"] * 2, system)
    if not areas.any():
        return table
    grid.notes.append("Each polygon stands as its centroid, or a point inside it if that is not.")
    return replace(table, outlines=_outlines(np.where(areas, shapes, None)))


def _xy(points: Any) -> Floats:
    import shapely

    return shapely.bounds(points)[:, :2].copy()  # NaN where a shape is missing or empty.


def _outlines(shapes: Any) -> list[dict[str, Any] | None]:
    import shapely

    simple = shapely.orient_polygons(shapely.simplify(shapes, OUTLINE_DEGREES))
    rounded = shapely.transform(simple, lambda points: points.round(6))
    return [text and json.loads(text) for text in shapely.to_geojson(rounded)]


def _from_one_cell(table: Table, told: set[str]) -> Table:
    named = [name for name in ("lat_lon", "lon_lat") if name in table]
    likely = [name for name in table.columns if matches(POSITION_HEADINGS, name)]
    for name in sorted(named, key=lambda name: name not in told) + likely:
        cells, order = table.columns[name], -1 if name == "lon_lat" else 1
        sample = [split_pair(cell, order) for cell in cells[:50] if cell is not None]
        if name not in named and (not sample or 2 * sum(map(bool, sample)) <= len(sample)):
            continue
        pairs = [split_pair(cell, order) or (math.nan, math.nan) for cell in cells]
        lon_lat = np.array(pairs, np.float64).reshape(-1, 2)[:, ::-1]
        if "x" in table and "y" in table and name not in told:
            # The cell only shows what x and y are.
            given = [table.numbers(axis, Faults(), least=-LARGEST_NUMBER) for axis in "xy"]
            if (np.abs(np.column_stack(given) - lon_lat) < 0.01).mean() > 0.5:
                return table.renamed(x="lon", y="lat")
            continue
        faults = Faults()
        for row in np.flatnonzero(np.isnan(lon_lat).any(axis=1)).tolist():
            message = f'{quote(cells[row] or "")} is not two coordinates, such as "42.65, -73.75".'
            faults.extend([table.fault("not_a_number", f"{message} Correct it.", row, name)])
        faults.raise_if_any()
        return _with_points(table, lon_lat, [table.heading(name)] * 2)
    return table


def split_pair(cell: Any, order: int) -> tuple[float, float] | None:
    """Return latitude and longitude. Labels and compass letters overrule the order expected."""
    text = str(cell)[-300:].strip()
    labelled = {name.lower()[:2] == "la": value for name, value in LABELLED.findall(text)}
    if len(labelled) == 2:
        return parse_degrees(labelled[True]), parse_degrees(labelled[False])
    if bracketed := re.search(r"[(\[]([^()\[\]]+)[)\]]$", text):  # Perhaps after an address.
        order = -1 if WKT.match(text) else order
        text = bracketed[1].strip()
    for between in (r"\s*[;|/]\s*", r"\s*,\s+", ",", r"\s+", r"(?<=[NSEW])\s*(?=\d)"):
        if len(parts := re.split(between, text)) == 2:
            if re.search("[EW]", parts[0]) or re.search("[NS]", parts[0]):
                order = -1 if re.search("[EW]", parts[0]) else 1
            lat, lon = map(parse_degrees, parts[::order])
            if not math.isnan(lat + lon):
                return lat, lon
    return None
