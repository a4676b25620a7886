import csv
import io
import json
import re
import sqlite3
import zipfile
from contextlib import closing
from html.parser import HTMLParser

import pyogrio
import pytest
import shapely
from python_calamine import CalamineWorkbook

from surgeplan.examples import example_scenario
from surgeplan.exports import MEDIA_TYPES, export_plan
from surgeplan.faults import InputError
from surgeplan.schema.scenario import MODEL_NAMES
from surgeplan.tables.documents import read_plan
from surgeplan.tables.sources import Content
from tests.support.tables import as_text, as_workbook, codes, dispensing

TEXTS = ["=1+1", "<b>Hall</b>", "@SUM(A1)", "+1 Peña", "'=2", "http://a.example", "<r>&</r>"]
DECISIONS = {"id", "servers", "supply", "units", "opens_in_period"}


def sheets_of(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def rows_of(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(data.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module", params=MODEL_NAMES)
def scored(request, planner):
    """A cut of each model's example, and a plan that opens a few of its sites."""
    scenario = example_scenario(request.param)
    sites = scenario.get("sites", scenario["zones"])[:4]
    scenario |= {"zones": scenario["zones"][:12], "sites": sites}
    return scenario, planner.evaluate(scenario, {"sites": [{"id": s["id"]} for s in sites[:3]]})


def test_every_model_in_every_format(scored, tmp_path):
    plan = scored[1]
    files = {ending: export_plan(plan, ending) for ending in MEDIA_TYPES}
    ids = [site.id for site in plan.sites]
    assert [row[0] for row in rows_of(files["csv"])[1:]] == ids
    assert len(rows_of(export_plan(plan, "csv", "zones"))) == 1 + len(plan.zones)
    sheets = sheets_of(files["xlsx"])
    assert [row[0] for row in sheets["Sites"][1:]] == ids
    assert [row[0] for row in sheets["Zones"][1:]] == [zone.id for zone in plan.zones]
    summary = {row[0]: row[1] for row in sheets["Summary"]}
    assert all(summary[f.label] == pytest.approx(f.value) for f in plan.figures)
    for ending, layer in (("geojson", None), ("gpkg", "sites")):
        (path := tmp_path / f"plan.{ending}").write_bytes(files[ending])
        meta, _, shapes, cells = pyogrio.raw.read(path, layer=layer)
        first, site = shapely.from_wkb(shapes[0]), plan.sites[0]
        assert (first.x, first.y) == ((site.lon, site.lat) if site.lat else (site.x, site.y))
        assert list(cells[list(meta["fields"]).index("id")][: len(ids)]) == ids
    page = Page(files["html"])
    assert page.tags.count("section") == len(ids)
    assert page.tags.count("svg") >= len(ids) + 2
    assert "Assumptions" in page.texts
    assert all(link.startswith("#") for link in page.links)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_site_list_goes_back_unchanged(scored, planner, ending):
    scenario, plan = scored
    listed = read_plan(Content(f"plan.{ending}", export_plan(plan, ending)))
    again = planner.evaluate(scenario, listed.model_dump())
    for site, other in zip(plan.sites, again.sites, strict=True):
        assert site.model_dump(include=DECISIONS - {"supply"}) == other.model_dump(
            include=DECISIONS - {"supply"}
        )
        assert other.supply == pytest.approx(site.supply)
    assert (again.status, again.objective) == (plan.status, pytest.approx(plan.objective))


def test_an_edited_list_is_scored_as_edited(planner):
    plan = planner.evaluate(dispensing(), {"sites": [{"id": "01001"}, {"id": "far"}]})
    header, first, _ = rows_of(export_plan(plan, "csv"))
    first[0], first[header.index("servers.Main lane")] = "1001", "7"  # As Excel would save it.
    text = as_text([header, first, ["06037"]], ";", "\r\n")
    edited = planner.evaluate(dispensing(), read_plan(Content("a.csv", text.encode())).model_dump())
    assert [site.id for site in edited.sites] == ["01001", "06037"]
    assert edited.sites[0].servers == {"Main lane": 7}
    assert "ids_restored" in codes(edited.warnings)


def test_a_workbooks_assignments_hold_until_its_sites_change(planner):
    given = {
        "sites": [{"id": "01001"}, {"id": "far"}],
        "assignments": [{"zone": "06037", "site": "far"}],
    }
    sheets = sheets_of(export_plan(planner.evaluate(dispensing(), given), "xlsx"))
    header, first, second = sheets["Sites"]

    def assignments(*sites):
        data = as_workbook(sheets | {"Sites": [header, *sites]})
        return {link.zone: link.site for link in read_plan(Content("a.xlsx", data)).assignments}

    assert assignments(first, second)["06037"] == "far"
    assert assignments(first) == assignments(first, second, ["06037"]) == {}


def test_shifts_and_relaxed_limits_go_back(planner):
    plan = planner.evaluate(dispensing(), {"sites": [{"id": "far"}]})
    plan.relaxed, plan.sites[0].servers_by_shift = {"window_hours": 12.5}, {"a.b": [*range(11)]}
    listed = read_plan(Content("a.csv", export_plan(plan, "csv")))
    assert listed.relaxed == plan.relaxed
    assert listed.sites[0].servers_by_shift == plan.sites[0].servers_by_shift


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("id,units\na,2.5", "out_of_range"),
        ("id,units\na,1\n,2", "missing_value"),
        ("name,units\nHall,2", "missing_column"),
        ("id,servers\na,2", "missing_column"),
    ],
)
def test_faults_in_a_site_list(text, code):
    with pytest.raises(InputError) as caught:
        read_plan(Content("a.csv", text.encode()))
    assert codes(caught.value.faults) == [code]


def test_text_stays_text(planner, tmp_path):
    zones = [
        {"id": t, "name": t, "lat": 1 + n / 99, "lon": 1, "demand": 9} for n, t in enumerate(TEXTS)
    ]
    scenario = dispensing(name="</title><script>", zones=zones)
    scenario["dispensing"]["stations"][0]["name"] = "<i>lane"
    plan = planner.evaluate(scenario, {"sites": [{"id": text} for text in TEXTS]})
    listing = export_plan(plan, "csv")
    assert not any(re.match("[=@+]", cell) for row in rows_of(listing) for cell in row)
    assert [site.id for site in read_plan(Content("a.csv", listing)).sites] == TEXTS
    book = export_plan(plan, "xlsx")
    assert [row[1].strip() for row in sheets_of(book)["Sites"][1:]] == TEXTS
    sheet = zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet2.xml")
    assert b"<f>" not in sheet and b"hyperlink" not in sheet
    features = json.loads(export_plan(plan, "geojson"))["features"]
    assert [feature["properties"]["name"] for feature in features[: len(TEXTS)]] == TEXTS
    (path := tmp_path / "plan.gpkg").write_bytes(export_plan(plan, "gpkg"))
    with closing(sqlite3.connect(path)) as database:
        assert [name for (name,) in database.execute("SELECT name FROM zones")] == TEXTS
    page = Page(export_plan(plan, "html"))
    assert set(TEXTS) <= set(page.texts)
    assert not {"script", "i", "r"} & set(page.tags)


def test_outlines_reach_the_maps(planner, tmp_path):
    plan = planner.evaluate(dispensing(), {"sites": [{"id": "far"}]})
    for zone in plan.zones:
        zone.outline = shapely.geometry.mapping(shapely.Point(zone.lon, zone.lat).buffer(0.01))
    (path := tmp_path / "plan.gpkg").write_bytes(export_plan(plan, "gpkg"))
    assert dict(pyogrio.list_layers(path).tolist()) == {
        "sites": "Point",
        "zones": "MultiPolygon",
        "assignments": "LineString",
    }
    assert pyogrio.read_info(path, layer="zones")["crs"] == "EPSG:4326"
    assert export_plan(plan, "html").count(b'Z" fill') == 2 * len(plan.zones)


def test_a_plan_with_no_coordinates_or_no_sites(planner):
    travel = {"metric": "matrix", "matrix": [{"zone": "a", "site": "a", "minutes": 1}]}
    scenario = dispensing(zones=[{"id": "a", "demand": 5}, {"id": "b", "demand": 5}], travel=travel)
    plan = planner.solve(scenario)
    assert "Why there is no plan:" in Page(export_plan(plan, "html")).texts
    assert "Reason" in [row[0] for row in sheets_of(export_plan(plan, "xlsx"))["Summary"]]
    with pytest.raises(InputError, match="no coordinates"):
        export_plan(plan, "geojson")
    plan.objective = float("nan")
    with pytest.raises(InputError, match="NaN"):
        export_plan(plan, "html")


def test_a_remote_zone_leaves_the_others_their_colours_and_a_sheet_lists_every_zone(planner):
    zones = [{"id": f"z{km}", "x": km / 5, "y": 0, "demand": 1} for km in [*range(50), 2000]]
    scenario = dispensing(zones=zones, travel={"metric": "euclidean", "speed": 60})
    plan = planner.evaluate(scenario, {"sites": [{"id": "z0"}]})
    texts = Page(export_plan(plan, "html")).texts
    assert {"0 to 2", "8 to 10", "10 to 500"} <= set(texts)
    assert {zone["id"] for zone in zones} <= set(texts)
