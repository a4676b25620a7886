import math

import numpy as np
import pytest

from surgeplan.faults import InputError
from surgeplan_common.contracts.travel import Measure
from surgeplan_geodata.roads import extract, network
from tests.roads.maps import SQUARE, block, lon_lat, osm, scenario, trips
from tests.support.planner import faults_of, prepare

ENDS = [lon_lat(0, 0), lon_lat(1, 0)]
STREET = {"highway": "residential", "maxspeed": "60"}


def about(expected):
    return pytest.approx(np.array(expected, float), abs=2e-3)


def box(left, bottom, right, top):
    corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
    return {"type": "Polygon", "coordinates": [[lon_lat(*corner) for corner in corners]]}


@pytest.fixture
def drive(services, tmp_path):
    def run(text, zones=ENDS, sites=None, measure=Measure.MINUTES, outbound=False, **travel):
        (tmp_path / "roads.osm").write_text(text)
        return trips(services, scenario(zones, sites, **travel), tmp_path, measure, outbound)

    return run


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({}, 1, 1),
        ({"oneway": "yes"}, 1, 3),
        ({"oneway": "-1"}, 3, 1),
        ({"oneway": "reversible"}, 3, 3),
        ({"junction": "roundabout"}, 1, 3),
        ({"highway": "motorway"}, 1, 3),
        ({"highway": "motorway", "oneway": "no"}, 1, 1),
        ({"highway": "footway"}, 3, 3),
        ({"highway": "track"}, 3, 3),
        ({"highway": "track", "motor_vehicle": "yes"}, 1, 1),
        ({"access": "private"}, 3, 3),
        ({"access": "no", "motorcar": "yes"}, 1, 1),
        ({"access": "yes", "motor_vehicle": "no"}, 3, 3),
        ({"access": "destination"}, 1, 1),
        ({"maxspeed": "25 mph"}, 60 / 40.2336, 60 / 40.2336),
        ({"maxspeed": "90;30"}, 2, 2),
        ({"maxspeed": "10"}, 3, 3),
        ({"maxspeed:backward": "40"}, 1, 1.5),
        ({"maxspeed": None}, 2, 2),
        ({"maxspeed": "0", "highway": "secondary"}, 1.2, 1.2),
    ],
)
def test_tags(drive, tags, there, back):
    assert drive(block(**tags)) == about([[0, there], [back, 0]])


@pytest.mark.parametrize(
    ("tags", "minutes"),
    [
        ({"barrier": "bollard"}, 3),
        ({"barrier": "gate"}, 1),
        ({"barrier": "gate", "access": "no"}, 3),
    ],
)
def test_barriers(drive, tags, minutes):
    assert drive(block({5: tags}))[0, 1] == about(minutes)


def test_the_distance_is_that_of_the_fastest_drive(drive):
    assert drive(block(maxspeed="10"), measure=Measure.DISTANCE)[0, 1] == about(3)


def test_speeds_can_be_set_and_scaled(drive):
    found = drive(block(maxspeed=None), road_speeds={"residential": 40}, road_speed_factor=0.5)
    assert found[0, 1] == about(3)


@pytest.mark.parametrize("zones", [1, 3])
def test_outbound_trips_run_from_the_site(drive, zones):
    text, there, here = block(oneway="yes"), [lon_lat(0.25, 0)] * zones, [lon_lat(0.75, 0)]
    assert drive(text, there, here) == about([[0.5]] * zones)
    assert drive(text, there, here, outbound=True) == about([[3.5]] * zones)


def test_a_place_off_the_road_adds_a_slow_leg_except_to_itself(drive):
    assert drive(block(), [lon_lat(0.6, -0.25), ENDS[1]]) == about([[0, 1.4], [1.4, 0]])


def test_places_pass_over_stray_fragments_and_tunnels(drive):
    nodes = SQUARE | {7: (0.4, -0.3), 8: (0.6, -0.3), 9: (0.5, -0.2)}
    ways = [([1, 2, 3, 4, 1], STREET), ([7, 8], STREET), ([1, 9, 2], STREET | {"tunnel": "yes"})]
    assert drive(osm(nodes, ways), [lon_lat(0.5, -0.25), ENDS[1]])[0, 1] == about(1.5)


@pytest.mark.parametrize(
    "closure",
    [
        {"closed_roads": [101]},
        {"closed_roads": ["101"]},
        {"closed_roads": ["main  STREET"]},
        {"closed_roads": ["B 2"]},
        {"closed_areas": box(0.5, -0.1, 0.6, 0.1)},
    ],
)
def test_closures_force_a_detour(drive, closure):
    text = block(name="Main Street", ref="A 1;B 2")
    assert drive(text)[0, 1] == about(1)
    assert drive(text, **closure)[0, 1] == about(3)


def test_a_place_that_a_closure_cuts_off_is_unreachable(drive):
    assert math.isinf(drive(block(), closed_areas=box(0.5, -1, 0.6, 2))[0, 1])


def test_a_closure_that_matches_nothing_is_refused(drive):
    with pytest.raises(InputError, match=r"way id 7 .*is it \"main street\""):
        drive(block(name="Main Street"), closed_roads=[7, "Mian Street"])


def test_nodes_may_follow_their_ways_be_negative_or_be_missing(drive):
    nodes = {-node: spot for node, spot in SQUARE.items()}
    text = osm(nodes, [([-1, -4, -3, -2, 77, -1], STREET)], ways_first=True)
    assert drive(text)[0, 1] == about(3)


def test_an_extract_saved_on_windows_reads_the_same(drive):
    assert drive("\ufeff" + block().replace("\n", "\r\n"))[0, 1] == about(1)


def test_the_graph_is_cached_and_a_damaged_cache_is_rebuilt(drive, road_cache, monkeypatch):
    first = drive(block())
    [cached] = road_cache.iterdir()
    cached.write_bytes(cached.read_bytes()[:100])
    network._built.clear()
    assert drive(block()) == about(first)
    network._built.clear()
    monkeypatch.setattr(extract, "read_streets", None)
    assert drive(block()) == about(first)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("id,lat,lon\n", "bad_road_file"),
        (block()[:300], "bad_road_file"),
        ("\0\0\0\x0d\x0a\x09OSMHeader\x18\x7f", "bad_road_file"),
        (block().replace("?>", '?><!DOCTYPE osm [<!ENTITY e SYSTEM "x.txt">]>'), "bad_road_file"),
        (osm(SQUARE, []), "no_roads"),
        (block().replace('lon="10', 'lon="20'), "roads_elsewhere"),
    ],
)
def test_a_useless_extract_is_refused(drive, text, code):
    with pytest.raises(InputError) as caught:
        drive(text)
    assert [(fault.field, fault.code) for fault in caught.value.faults] == [("travel.roads", code)]


def test_road_settings_are_checked(tmp_path):
    faults = faults_of(scenario(ENDS, roads=None, road_speeds={"residental": 20}), tmp_path)
    assert [fault.code for fault in faults] == ["unknown_key", "missing_key"]
    assert faults_of(scenario(ENDS, metric="great_circle"), tmp_path)[0].code == "unused_key"


def test_the_input_hash_follows_the_extract(tmp_path):
    def hash_of(text):
        (tmp_path / "roads.osm").write_text(text)
        return prepare(scenario(ENDS), tmp_path).case.input_hash

    assert hash_of(block()) == hash_of(block()) != hash_of(block(oneway="yes"))
