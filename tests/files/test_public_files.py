"""The public files, as their publishers made them, against the counts in their description."""

import csv
import io

import numpy as np
import pytest

from tests.support.planner import prepare
from tests.support.tables import codes, dispensing

POLLING = {"columns": {"id": 1, "name": 3, "lat": 6, "lon": 7}}
# Pattern, role, settings; rows, rows with no demand, the first id, and roughly where it is.
FILES = [
    ("census/*BG06*", "zones", {}, 25607, 50, "060014001001", (37, -120)),
    ("census/*2010*TR04*", "zones", {}, 1526, 6, "04001942600", (33, -112)),
    ("census/*2020*TR13*", "zones", {}, 2796, 12, "13001950100", (33, -84)),
    ("sites/*maricopa_04013*", "sites", {}, 1245, 0, "040000100120", (33, -112)),
    ("sites/*atlanta*", "sites", {}, 1168, 0, "130000902630", (33, -84)),
    ("sites/*polling*", "sites", POLLING, 211, 0, "7200", (33, -112)),
    ("spopt_sf/*demand*", "zones", {}, 205, 0, "06081602900", (37, -122)),
    ("spopt_sf/*store_site*", "sites", {}, 16, 0, "1", (37, -122)),
    ("ems/virginia_beach/bases*", "sites", {}, 40, 0, "1", (37, -76)),
    ("ems/virginia_beach/card*", "zones", {}, 335, 0, "1", (37, -76)),
    ("ems/austin/ems*", "sites", {}, 44, 0, "1", (30, -98)),
    ("ems/edmonton/stations*", "sites", {}, 17, 0, "1", (53, -113)),
    ("ems/edmonton/*.zip", "zones", {}, 200, 4, None, (53, -113)),
    ("polygons/nyc*", "zones", {}, 2216, 23, "1", (41, -74)),
    ("polygons/phoenix*", "zones", {}, 985, 0, None, (33, -112)),
    ("agency_lists/New_York*", "sites", {}, 885, 0, "646", (41, -74)),
    ("agency_lists/ny_cool*", "sites", {}, 569, 0, "1", (42, -75)),
    ("agency_lists/*/pod_geo*", "sites", {}, 50, 0, "1", (40, -80)),
    ("agency_lists/*/census_geo*", "zones", {}, 402, 9, "42003480102", (40, -80)),
]


@pytest.fixture
def public(shared, read):
    def public(pattern, role, **settings):
        (path,) = (shared / "data").glob(pattern)
        return read(path.read_bytes(), role, path.name, **settings)

    return public


@pytest.mark.parametrize(("pattern", "role", "settings", "count", "empty", "first", "near"), FILES)
def test_places(public, pattern, role, settings, count, empty, first, near):
    table = public(pattern, role, **settings)
    assert (table.faults, table.warnings, table.row_count) == ([], [], count)
    assert first in (None, table.rows[0]["id"])
    assert role == "sites" or sum(row["demand"] == 0 for row in table.rows) == empty
    middle = np.median([(row["lat"], row["lon"]) for row in table.rows], axis=0)
    assert middle == pytest.approx(near, abs=3)


def test_a_projected_shapefile_agrees_with_its_copy_in_degrees(public):
    projected, degrees = (
        public(f"polygons/ny8*.{end}", "zones").rows for end in ("zip", "geojson")
    )
    assert len(projected) == 281
    for one, other in zip(projected, degrees, strict=True):
        assert one == pytest.approx(other, abs=1e-6)


def test_the_workbook_is_refused_for_its_lack_of_coordinates(public):
    table = public("agency_lists/*/*.xlsx", "sites")
    assert (codes(table.faults), table.row_count) == (["missing_coordinates"], 47)
    assert 'addresses, in the column "STRIP MAP"' in table.faults[0].message


def test_matrices(public, shared):
    pairs = public("spopt_sf/*network*", "matrix")
    assert pairs.row_count == 3280
    assert pairs.rows[0] == {
        "zone": "060750479.01",
        "site": "Store_1",
        "distance": 671.5733459664615,
    }
    times = public("ems/austin/s2s*", "matrix", unit="seconds")
    assert (times.row_count, times.rows[44]["minutes"]) == (44 * 44, 1402.96 / 60)
    folder = shared / "data" / "spopt_sf"
    zones, matrix, sites = sorted(path.name for path in folder.glob("*.csv"))
    travel = {"metric": "matrix", "speed": 30, "matrix": {"file": matrix, "unit": "m"}}
    links = prepare(dispensing(zones=zones, sites=sites, travel=travel), folder).case.travel.links
    assert (len(links.length), links.length.max()) == (3280, pytest.approx(21.755, abs=1e-3))


def test_the_reference_tables_are_read_as_written(shared, read):
    for path in (shared / "cases").glob("*/*.csv"):
        if path.stem != "edges" and path.parent.name != "california":
            table = read(
                path.read_bytes(), path.stem if path.stem in ("sites", "matrix") else "zones"
            )
            written = [
                {k: v if k in ("id", "name", "zone", "site") else float(v) for k, v in row.items()}
                for row in csv.DictReader(io.StringIO(path.read_text()))
            ]
            assert table.faults == [], path
            assert table.rows == written, path
            assert set(codes(table.warnings)) <= {"missing_coordinates"}, path
