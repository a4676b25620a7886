import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyogrio.raw import write
from pyproj import Transformer

from tests.support.planner import faults_of, prepare
from tests.support.tables import as_zip, codes, dispensing

SQUARE = shapely.box(-73.99, 40.70, -73.97, 40.72)
HORSESHOE = shapely.box(-73.9, 40.7, -73.8, 40.8) - shapely.box(-73.89, 40.71, -73.81, 40.8)


def projected(shape, crs):
    convert = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    return shapely.transform(shape, lambda points: np.column_stack(convert(*points.T.tolist())))


def layer_file(folder, ending, crs, layer=None):
    shapes = [projected(shape, crs) for shape in (SQUARE, HORSESHOE)]
    cells = [
        np.array(["01001", "06037"], object),
        np.array(["Peña", "B"], object),
        np.array([5, 0]),
    ]
    path = folder / f"tracts.{ending}"
    fields = ["GEOID", "NAME", "POP20"]
    write(
        path, shapely.to_wkb(shapes), cells, fields, layer=layer, geometry_type="Polygon", crs=crs
    )
    if ending == "shp":
        return {f"in/{part.name}": part.read_bytes() for part in folder.iterdir()}
    return path.read_bytes()


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2263", "EPSG:3857"])
@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson"])
def test_polygons_become_points_and_keep_their_outlines(tmp_path, ending, crs):
    data = layer_file(tmp_path, ending, crs)
    (tmp_path / "zones").write_bytes(as_zip(data) if ending == "shp" else data)
    zones = prepare(dispensing(zones="zones"), tmp_path).case.zones
    assert (zones.ids, zones.names) == (["01001", "06037"], ["Peña", "B"])
    assert zones.position[0] == pytest.approx((-73.98, 40.71), abs=1e-6)
    assert HORSESHOE.contains(shapely.Point(zones.position[1]))
    outline = shapely.geometry.shape(zones.table.outlines[1])
    assert shapely.hausdorff_distance(outline, HORSESHOE) < 1e-5


@given(st.lists(st.tuples(st.floats(-100, -99), st.floats(30, 31)), min_size=1, max_size=5))
def test_geojson_points_round_trip(read, points):
    features = [
        {"type": "Feature", "id": f"0{at}", "geometry": {"type": "Point", "coordinates": point}}
        for at, point in enumerate(points)
    ]
    table = read(json.dumps({"type": "FeatureCollection", "features": features}), "sites")
    assert table.rows == [{"id": f"0{n}", "lat": y, "lon": x} for n, (x, y) in enumerate(points)]


def test_a_shapefile_without_its_system_asks_for_it(tmp_path, read):
    parts = layer_file(tmp_path, "shp", "EPSG:2263")
    del parts["in/tracts.prj"]
    assert codes(read(as_zip(parts)).faults) == ["unknown_crs"]
    assert read(as_zip(parts), crs="2263").rows[0]["lat"] == pytest.approx(40.71)
    assert codes(read(as_zip(parts), crs="EPSG:4326").faults) == ["unknown_crs"]
    assert codes(read(parts["in/tracts.shp"]).faults) == ["unreadable_file"]


def test_a_geopackage_with_several_layers_needs_one_named(tmp_path, read):
    layer_file(tmp_path, "gpkg", "EPSG:4326", "old")
    data = layer_file(tmp_path, "gpkg", "EPSG:4326", "new")
    assert codes(read(data).faults) == ["ambiguous_sheet"]
    assert read(data, sheet="new").row_count == 2


def test_one_trip_in_metres_and_in_feet_takes_the_same_minutes(tmp_path, planner):
    minutes = []
    for crs, origin, step in (
        (None, 0, 1000),
        ("EPSG:32118", 300_000, 1000),
        ("EPSG:2263", 984_250, 3280.84),
    ):
        (tmp_path / "z.csv").write_text(f"id,x,y,demand\na,{origin},6e4,1\nb,{origin + step},6e4,1")
        travel = {"metric": "euclidean", "speed": 60_000}
        scenario = dispensing(distance_unit="m", zones={"file": "z.csv", "crs": crs}, travel=travel)
        plan = planner.evaluate(scenario, {"sites": [{"id": "a"}]}, tmp_path)
        minutes.append(plan.assignments[1].travel_minutes)
    assert minutes == pytest.approx([1, 1, 1], rel=1e-5)
    assert plan.sites[0].lon == pytest.approx(-74)


def test_a_projection_that_stretches_distances_is_not_measured_on(tmp_path):
    (tmp_path / "z.csv").write_text("id,x,y,demand\na,-8236000,4970000,1")
    zones, travel = {"file": "z.csv", "crs": "EPSG:3857"}, {"metric": "euclidean", "speed": 1}
    assert codes(faults_of(dispensing(zones=zones, travel=travel), tmp_path)) == ["wrong_metric"]


def test_an_upload_cannot_point_at_another_file(tmp_path, read):
    other = tmp_path / "other.csv"
    other.write_text("id,lat,lon\nhidden,1,2\n")
    (folder := tmp_path / "layer").mkdir()
    parts = layer_file(folder, "shp", "EPSG:2263")
    pointer = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    layer_file(folder, "gpkg", "EPSG:4326")
    with closing(sqlite3.connect(folder / "tracts.gpkg")) as database:
        database.execute("CREATE VIEW zones AS SELECT * FROM tracts")
    linked = {"type": "Point", "coordinates": [1, 2], "crs": {"type": "link", "href": str(other)}}
    uploads = {
        "unreadable_file": [
            pointer,
            as_zip(parts | {"in/tracts.shp": pointer}),
            as_zip({"a.vrt": pointer}),
        ],
        "unsafe_file": [
            as_zip(parts | {"in/tracts.prj": f"+proj=longlat +nadgrids={other}"}),
            (folder / "tracts.gpkg").read_bytes(),
        ],
        "unknown_crs": [json.dumps(linked)],
    }
    for code, files in uploads.items():
        assert [codes(read(data, "sites").faults) for data in files] == [[code]] * len(files)
