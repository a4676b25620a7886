import pytest

from tests.support.planner import faults_of, prepare
from tests.support.tables import codes, dispensing

ZONES = [{"id": zone, "demand": 1} for zone in ("01001", "06037", "9")]
SITES = [{"id": "A", "name": "Hall"}, {"id": "B", "name": "Gym"}]
TRIPS = {("01001", "A"): 1, ("01001", "B"): 2, ("06037", "B"): 4, ("9", "A"): 5, ("9", "B"): 6}


def scenario(folder, text, sites=SITES, **settings):
    (folder / "m.csv").write_text(text)
    travel = {"metric": "matrix", "speed": 60, "matrix": {"file": "m.csv", **settings}}
    return dispensing(zones=ZONES, sites=sites, travel=travel)


def trips_of(case):
    ids, links = list(case.nodes), case.travel.links
    ends = zip(links.tail, links.head, links.length, strict=True)
    return {(ids[zone], ids[site]): length for zone, site, length in ends}


def long(header, line="{0},{1},{2}"):
    return "\n".join([header, *(line.format(*pair, value) for pair, value in TRIPS.items())])


@pytest.mark.parametrize(
    "text",
    [
        long("zone,site,distance"),
        long("Title\n\nOrigin ID,Destination ID,Total_Kilometers"),
        long("origin,destination,km", "{1},{0},{2}"),
        long("metres,name,DestinationName,demand", "{2}000,{1},{0},7"),
        long(""),
        *(long("zone,site,distance") + f"\n06037,A,{gap}" for gap in ("", "null", "NaN", "inf")),
        ",A,B\n01001,1,2\n06037,,4\n9,5,6",
        "Distances\nzone,B,A\n9,6,5\n01001,2,1\n06037,4,NA",
        "A,B\n01001,1,2\n06037,,4\n9,5,6",
        "site,01001,06037,9\nA,1,,5\nB,2,4,6",
        "A,B\n1,2\n,4\n5,6",
        "Place,Kilometres to,\nzone,A,B\n01001,1,2\n06037,,4\n9,5,6",
        "01001,1,2\n06037,,4\n9,5,6",
        "1,2\n,4\n5,6",
        "B,A,zone\n2,1,01001\n4,,06037\n6,5,9",
        "zone,name,A,B\n01001,Oak,1,2\n06037,Elm,,4\n9,Ash,5,6",
        "1 2\nnan 4\n5 6",
        "1,,5\n2,4,6",
    ],
)
def test_every_layout_gives_the_same_trips(tmp_path, text):
    assert trips_of(prepare(scenario(tmp_path, text), tmp_path).case) == TRIPS


def test_lost_zeros_are_named_and_no_zone_is_dropped(tmp_path):
    text = long("zone,site,distance").replace("01001", "1001").replace("06037", "6037.0")
    case = prepare(scenario(tmp_path, text), tmp_path).case
    assert trips_of(case) == TRIPS
    assert '"1001" was taken for "01001"' in case.warnings[0].message


def test_a_matrix_may_go_by_names(tmp_path):
    case = prepare(scenario(tmp_path, ",Hall,Gym\n01001,1,2\n06037,,4\n9,5,6"), tmp_path).case
    assert (trips_of(case), codes(case.warnings)) == (TRIPS, ["matched_by_name"])


def test_seconds_become_minutes(tmp_path):
    case = prepare(scenario(tmp_path, "60,120\n,240\n300,360", unit="seconds"), tmp_path).case
    assert (trips_of(case), case.travel.links.measure) == (TRIPS, "minutes")


def test_a_square_matrix_in_file_order_keeps_its_direction(tmp_path):
    text = "0,1,2\n3,0,4\n5,6,0"
    for rows_are, value in ((None, 1), ("sites", 3)):
        case = prepare(scenario(tmp_path, text, sites=None, rows_are=rows_are), tmp_path).case
        assert trips_of(case)["01001", "06037"] == value


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (
            ",A,B\n01001,1,-2\n06037,x,4\n9,5,6",
            [("out_of_range", 2, "B"), ("not_a_number", 3, "A")],
        ),
        (long("zone,site,distance") + "\n9,B,7", [("repeated_pair", 7, None)]),
        (long("zone,site,distance") + "\n8,A,7\n8,B,7", [("unknown_id", 7, "zone")]),
        ("1.5,2\n3,4", [("wrong_shape", None, None)]),
        ("zone,site\n9,A", [("missing_column", None, "distance")]),
    ],
)
def test_faults_name_the_cell(tmp_path, text, found):
    faults = faults_of(scenario(tmp_path, text), tmp_path)
    assert [(fault.code, fault.row, fault.column) for fault in faults] == found


def test_a_zone_with_no_site_and_an_all_zero_matrix_are_named(tmp_path):
    case = prepare(scenario(tmp_path, ",A,B\n01001,0,0\n06037,,\n9,0,0"), tmp_path).case
    assert codes(case.warnings) == ["all_zero_matrix", "zone_without_site"]
    assert case.warnings[1].zones == ["06037"]


def test_a_matrix_may_name_zones_that_a_filter_leaves_out(tmp_path):
    (tmp_path / "z.csv").write_text("id,demand,county\n01001,1,a\n06037,1,b\n9,1,b")
    zones = {"file": "z.csv", "where": {"county": "b"}}
    for text in (long("zone,site,distance"), "1,2\n,4\n5,6"):
        case = prepare(scenario(tmp_path, text) | {"zones": zones}, tmp_path).case
        assert trips_of(case) == {pair: km for pair, km in TRIPS.items() if pair[0] != "01001"}


def test_a_network_has_junctions_and_takes_the_shortest_of_parallel_edges():
    edges = [("1001", "j", 9), ("j", "1001", 2), ("j", "A", 3), ("06037", "B", 1), ("9", "B", 1)]
    rows = [dict(zip(("Source", "Target", "Length"), edge, strict=True)) for edge in edges]
    travel = {"metric": "network", "speed": 60, "edges": rows}
    case = prepare(dispensing(zones=ZONES, sites=SITES, travel=travel)).case
    assert (sorted(case.travel.links.length), case.travel.links.node_count) == ([1, 1, 2, 3], 6)
    assert codes(case.warnings) == ["ids_restored"]
