"""Doubtful input, and the target area."""

import json

import pytest
import shapely

from tests.support.planner import faults_of, prepare
from tests.support.tables import codes, dispensing

PHOENIX = [(33.45, -112.07), (33.5, -112.0), (33.6, -111.9)]
MADRID = [(40.4, -3.7), (40.5, -3.6), (40.3, -3.8)]
TOWN = {"circle": {"lat": 33.45, "lon": -112.07, "radius": 10}}
BOX = shapely.geometry.mapping(shapely.box(-112.2, 33.4, -112.0, 33.6))


def rows(points):
    return [{"lat": lat, "lon": lon, "demand": 1} for lat, lon in points]


def swapped(points):
    return [point[::-1] for point in points]


def test_all_faulty_rows_are_named_at_once(tmp_path):
    text = "Zones\nid,lat,lon,Households\na,1,1,-5\nb,1,1,few\na,1,1,2\nc,,1,2\n"
    (tmp_path / "z.csv").write_text(text)
    faults = faults_of(dispensing(zones="z.csv"), tmp_path)
    assert {(fault.file, fault.row, fault.column, fault.code) for fault in faults} == {
        ("z.csv", 3, "Households", "out_of_range"),
        ("z.csv", 4, "Households", "not_a_number"),
        ("z.csv", 5, "id", "repeated_id"),
        ("z.csv", 6, "lat", "missing_value"),
    }


def test_shares_go_by_the_stations_name_in_any_case():
    zones = [{"id": "a", "lat": 1, "lon": 1, "demand": 1, "Share Main Lane": "90%"}]
    (fault,) = faults_of(dispensing(zones=zones))
    assert (fault.code, fault.column) == ("shares_do_not_sum", "Share Main Lane")
    assert "0.9" in fault.message


@pytest.mark.parametrize("points", [swapped(PHOENIX), PHOENIX + swapped(PHOENIX)[:1]])
def test_swapped_coordinates_past_the_pole_are_refused(points):
    assert codes(faults_of(dispensing(zones=rows(points)))) == ["swapped_coordinates"]


@pytest.mark.parametrize(
    ("zones", "sites", "found"),
    [
        (swapped([(33.7, -84.4), (33.8, -84.3)]), None, [("swapped_coordinates", [])]),
        (MADRID, swapped(MADRID), [("swapped_coordinates", [])]),
        (MADRID + swapped(MADRID)[:1], None, [("swapped_coordinates", ["4"])]),
        ([*PHOENIX, (0, 0)], None, [("point_at_zero", ["4"])]),
        ([*PHOENIX, (33.4, 112.1)], None, [("lost_minus_sign", ["4"])]),
        (PHOENIX, [(33.4, 112.1)], [("lost_minus_sign", [])]),
        ([(51.5, -0.1), (51.5, 0.1), (51.4, -0.2)], None, []),
        ([(-17, 179.9), (-17.1, 179.8), (-17, -179.9)], None, []),
    ],
)
def test_doubtful_coordinates_are_named(zones, sites, found):
    case = prepare(dispensing(zones=rows(zones), sites=sites and rows(sites))).case
    assert [(notice.code, notice.zones) for notice in case.warnings] == found


def test_degrees_under_x_and_y():
    zones = [{"x": lon + 0.001, "y": lat + 0.001, "demand": 1} for lat, lon in PHOENIX]
    case = prepare(dispensing(zones=zones)).case
    assert (case.zones.geographic, codes(case.warnings)) == (True, ["degrees_assumed"])
    assert codes(faults_of(dispensing(zones=[{"x": 3, "y": 4, "demand": 1}]))) == ["wrong_metric"]


def test_people_are_not_taken_for_vehicles_in_silence():
    zones = [{"lat": 1, "lon": 1, "population": 9, "complience": 0.5}]
    case = prepare(dispensing(zones=zones)).case
    assert codes(case.warnings) == ["unused_column", "demand_is_people"]


@pytest.mark.parametrize("polygon", [None, BOX, "plume.geojson", {"file": "plume.geojson"}])
def test_the_target_area_keeps_its_zones_and_every_candidate(tmp_path, polygon):
    source = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [-111.5, 33.9]}}
    features = [{"type": "Feature", "geometry": BOX}, source]
    plume = json.dumps({"type": "FeatureCollection", "features": features})
    (tmp_path / "plume.geojson").write_text(plume)
    area = {"polygon": polygon} if polygon else TOWN
    case = prepare(dispensing(target_area=area), tmp_path).case
    assert (case.zones.ids, len(case.sites.allowed)) == (["01001", "06037"], 3)
    assert not polygon or case.settings["target_area"]["polygon"]["type"] == "Polygon"


def test_barred_sites_stay_closed(planner):
    search = {"max_iterations": 20, "time_limit_seconds": 600}
    plan = planner.solve(dispensing(target_area=TOWN | {"bar_sites": True}, search=search))
    assert [(a.zone, a.site) for a in plan.assignments] == [("01001", "far"), ("06037", "far")]


def test_a_matrix_may_name_zones_outside_and_faults_keep_their_rows():
    zones = [{"id": "out", "x": 9, "y": 0, "demand": 1}, {"id": "in", "x": 3, "y": 4, "demand": -1}]
    pairs = [{"zone": zone, "site": "out", "distance": 1} for zone in ("out", "in")]
    travel = {"metric": "matrix", "matrix": pairs, "speed": 1}
    area = {"circle": {"x": 0, "y": 0, "radius": 5}}
    faults = faults_of(dispensing(zones=zones, travel=travel, target_area=area))
    assert [(fault.code, fault.row) for fault in faults] == [("out_of_range", 2)]


@pytest.mark.parametrize(
    ("area", "code"),
    [
        ({"circle": {"lat": 30, "lon": -112, "radius": 1}}, "empty_target_area"),
        ({"polygon": shapely.geometry.mapping(shapely.box(0, 0, 1, 1))}, "empty_target_area"),
        ({"polygon": shapely.geometry.mapping(shapely.box(33, -113, 34, -112))}, "bad_geometry"),
        ({"polygon": {"type": "Point", "coordinates": [0, 0]}}, "bad_geometry"),
        ({"polygon": {"type": "Polygon", "coordinates": [[1]]}}, "bad_geometry"),
        ({"circle": {"x": 0, "y": 0, "radius": 1}}, "missing_coordinates"),
        ({"circle": {"lat": 33, "lon": -112, "radius": 999}, "bar_sites": True}, "no_sites_left"),
        ({"bar_sites": True}, "bad_value"),
    ],
)
def test_a_target_area_that_cannot_be_used(area, code):
    (fault,) = faults_of(dispensing(target_area=area))
    assert (fault.code, fault.field.split(".")[0]) == (code, "target_area")
