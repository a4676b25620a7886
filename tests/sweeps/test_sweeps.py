import csv
import io
import json
from xml.etree import ElementTree

import pytest

from surgeplan.faults import InputError
from surgeplan.schema.base import Figure
from surgeplan.schema.parsing import parse, with_changes
from surgeplan.schema.sweep import Sweep, SweepRequest, SweepRow, Variation
from surgeplan.sweeps.formats import FORMATS
from surgeplan.sweeps.solving import run_sweep
from surgeplan.tables.sources import LocalFiles
from surgeplan_common.stopping import Cancellation
from tests.support.processes import surgeplan

SCENARIO = {
    "name": "<b>Towns</b>",
    "distance_unit": "km",
    "zones": [{"id": f"0{n}", "x": 10 * n * n, "y": 0, "demand": 100} for n in range(4)],
    "travel": {"metric": "euclidean", "speed": 60},
    "dispensing": {
        "max_sites": 2,
        "window_hours": 10,
        "total_servers": 8,
        "stations": [{"name": "lane", "service_minutes": 2, "service_cv": 0.5, "share": 1}],
    },
    "search": {"max_iterations": 200, "time_limit_seconds": 600},
}
SITES, SERVERS = "dispensing.max_sites", "dispensing.total_servers"


def body(vary, scenario=SCENARIO):
    return {"scenario": scenario, "vary": [{"key": k, "values": v} for k, v in vary]}


@pytest.fixture
def sweep(services, tmp_path):
    def run(vary, scenario=SCENARIO, stop=None, show=lambda progress: None):
        request = parse(SweepRequest, body(vary, scenario))
        return run_sweep(request, LocalFiles(tmp_path), services, stop or Cancellation(), show)

    return run


def test_each_row_is_what_solving_that_variant_gives(sweep, planner):
    result = sweep([(SITES, [1, 3]), ("dispensing.queue", ["shortest_queue", "even_split"])])
    assert [tuple(row.changes.values()) for row in result.rows] == [
        (1, "shortest_queue"),
        (1, "even_split"),
        (3, "shortest_queue"),
        (3, "even_split"),
    ]
    for row in result.rows:
        plan = planner.solve(with_changes(SCENARIO, row.changes))
        assert (row.status, row.objective) == (plan.status, plan.objective)
        assert row.open_sites == [site.id for site in plan.sites]
    assert len({row.objective for row in result.rows}) == 4


def test_a_stop_keeps_the_rows_so_far(sweep):
    stop = Cancellation()

    def stop_in_second(progress):
        if progress.stage.startswith("Variant 2 of 4"):
            stop.request()

    result = sweep([(SITES, [1, 2, 3, 4])], stop=stop, show=stop_in_second)
    assert [row.stopped_early for row in result.rows] == [False, True]
    assert result.variant_count == 4


@pytest.mark.parametrize(
    ("vary", "code", "words"),
    [
        ([(SITES, [1, 2, 0]), (SERVERS, [8, 9])], "bad_value", f"With {SITES}=0: "),
        ([("dispensing.max_site", [1, 2])], "unknown_key", '"max_sites"'),
        ([("dispensing.stations.3.share", [1])], "unknown_key", '"3"'),
        ([(SITES, list(range(1, 21))), (SERVERS, list(range(11)))], "sweep_too_large", "= 220"),
        ([(SITES, [1]), (SITES, [2])], "repeated_key", SITES),
        ([(SITES, [1, 2, 1])], "repeated_value", "1 is listed twice"),
        ([(SITES, [])], "bad_value", "at least 1"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(sweep, vary, code, words):
    with pytest.raises(InputError) as caught:
        sweep(vary, show=lambda progress: pytest.fail("a variant ran"))
    (fault,) = caught.value.faults
    assert fault.code == code
    assert words in fault.message


def test_the_command_writes_a_table_and_a_chart(tmp_path):
    (tmp_path / "towns.json").write_text(json.dumps(SCENARIO))
    outs = [f"--out=s{ending}" for ending in FORMATS]
    grid = [f"--vary={SITES}=1,2,4", f"--vary={SERVERS}=1,8"]
    done = surgeplan("sweep", "towns.json", *grid, *outs, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "6 of 6 variants" in done.stdout
    rows = json.loads((tmp_path / "s.json").read_text())["rows"]
    assert [row["status"] == "infeasible" for row in rows] == [True, False] * 3
    table = list(csv.DictReader(io.StringIO((tmp_path / "s.csv").read_text())))
    assert [float(line["objective"]) for line in table[1::2]] == [
        r["objective"] for r in rows[1::2]
    ]
    assert table[0]["note"].startswith(rows[0]["reasons"][0]["message"])
    points = ElementTree.parse(tmp_path / "s.svg").findall("{*}circle")
    (x1, y1), (x2, y2), (x4, y4) = [(float(p.get("cx")), float(p.get("cy"))) for p in points]
    one, two, four = (row["objective"] for row in rows[1::2])
    assert (x4 - x1) / (x2 - x1) == pytest.approx(3, abs=0.01)
    assert (y4 - y1) / (y2 - y1) == pytest.approx((four - one) / (two - one), abs=0.01)
    assert "<b>" not in (tmp_path / "s.html").read_text()


@pytest.mark.parametrize(
    ("option", "words"),
    [
        (f"--vary={SERVERS}", "KEY=A,B,C"),
        (f"--vary={SERVERS}=1,000,2,000", "not 1,000"),
        ("--out=sweep.pdf", ".csv"),
    ],
)
def test_the_command_explains_a_bad_option(tmp_path, option, words):
    (tmp_path / "towns.json").write_text(json.dumps(SCENARIO))
    done = surgeplan("sweep", "towns.json", f"--vary={SITES}=1", option, cwd=tmp_path)
    assert done.returncode == 2
    assert words in done.stderr


@pytest.mark.parametrize("objective", [None, 0, 7])
def test_text_stays_text_and_flat_results_can_be_drawn(objective):
    names = ["=1+1", "<i>"]
    figures = [] if objective is None else [Figure(key="units", label="Units", value=objective)]
    outcome = {"status": "feasible", "objective": objective, "bound": None, "figures": figures}
    result = Sweep(
        name="",
        model="siting",
        vary=[Variation(key="name", values=names)],
        variant_count=2,
        rows=[SweepRow(changes={"name": name}, **outcome) for name in names],
    )
    assert FORMATS[".csv"](result).splitlines()[1].startswith("'=1+1")
    assert "<i>" not in FORMATS[".html"](result)
    assert set(names) <= set(ElementTree.fromstring(FORMATS[".svg"](result)).itertext())


def test_the_gateway_runs_and_refuses_sweeps(gateway, sweep):
    vary = [(SITES, [1, 2])]
    rows = gateway.run("sweeps", body(vary))["sweep"]["rows"]
    assert [row["objective"] for row in rows] == [row.objective for row in sweep(vary).rows]
    refusal = gateway.http.post("/v1/sweeps", json=body([(SITES, [1, 0])]))
    assert refusal.status_code == 422
    assert refusal.json()["errors"][0]["field"] == SITES
