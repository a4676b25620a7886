"""`--server` gives what the embedded services give."""

import json
import signal
import subprocess

import pytest

from surgeplan.examples import example_scenario
from tests.clients.driving import scripted_server
from tests.support.processes import COMMAND, PATIENCE_SECONDS, surgeplan, wait_for

ZONES = "id,x,y,demand\n01,0,0,100\n02,30,0,100\n03,60,0,100\n99,500,0,100\n"
AREA = {"type": "Polygon", "coordinates": [[[-1, -1], [99, -1], [99, 1], [-1, 1], [-1, -1]]]}
SCENARIO = {
    "distance_unit": "km",
    "zones": "zones.csv",
    "sites": {"file": "sites.csv", "columns": {"id": "code"}},
    "target_area": {"polygon": "area.geojson"},
    "travel": {"metric": "euclidean", "speed": 60},
    "dispensing": {
        "max_sites": 1,
        "window_hours": 10,
        "total_servers": 6,
        "stations": [{"name": "lane", "service_minutes": 2, "service_cv": 0.5, "share": 1}],
    },
    "search": {"max_iterations": 20, "time_limit_seconds": 600, "start_from": "given.json"},
}


@pytest.fixture
def folder(tmp_path):
    files = {"zones.csv": ZONES, "sites.csv": ZONES.replace("id", "code")}
    documents = {"s.json": SCENARIO, "area.geojson": AREA, "given.json": {"sites": [{"id": "01"}]}}
    for name, text in (files | {k: json.dumps(v) for k, v in documents.items()}).items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.fixture
def remote(gateway, folder):
    def run(command, *arguments, code=0):
        done = surgeplan(command, folder / "s.json", *arguments, "--server", gateway.url)
        assert done.returncode == code, done.stderr
        return done.stdout + done.stderr

    return run


def test_a_plan_is_solved_scored_simulated_and_exported(remote, gateway, folder, planner):
    plan, out = folder / "plan.json", folder / "out.json"
    remote("solve", "--out", plan)
    solved, local = json.loads(plan.read_text()), planner.solve(SCENARIO, folder)
    assert [zone["id"] for zone in solved["zones"]] == ["01", "02", "03"]
    assert solved["objective"] == local.objective
    remote("evaluate", folder / "given.json", "--against", plan, "--out", out)
    worse = planner.evaluate(SCENARIO, {"sites": [{"id": "01"}]}, folder)
    assert json.loads(out.read_text())["objective"] == worse.objective > local.objective
    assert "3 replications" in remote("simulate", plan, "--replications", 3)
    surgeplan("export", plan, "--to", folder / "out.csv", "--server", gateway.url)
    assert (folder / "out.csv").read_text().splitlines()[1].startswith("02,")


def test_swept_files_are_uploaded_and_keep_their_names(remote, folder):
    (folder / "far.csv").write_text("id,x,y\n01,0,0\n")
    remote("sweep", "--vary", "sites=zones.csv,far.csv", "--out", folder / "out.json")
    rows = json.loads((folder / "out.json").read_text())["rows"]
    assert [(row["changes"]["sites"], row["open_sites"]) for row in rows] == [
        ("zones.csv", ["02"]),
        ("far.csv", ["01"]),
    ]


def test_faults_name_the_file_and_row(remote, folder):
    assert "3 zones" in remote("validate")
    (folder / "zones.csv").write_text(ZONES.replace("30,0,100", "30,0,-1"))
    assert "zones.csv, row 3, column demand" in remote("validate", code=2)
    (folder / "zones.csv").unlink()
    assert "zones.csv" in remote("solve", "--out", folder / "plan.json", code=2)


def test_ctrl_c_cancels_the_job_and_keeps_its_plan(gateway, tmp_path):
    search = {"time_limit_seconds": 3000, "max_iterations": 10**9}
    scenario = example_scenario("dispensing") | {"name": "endless", "search": search}
    (tmp_path / "s.json").write_text(json.dumps(scenario))

    def has_plan():
        jobs = gateway.http.get("/v1/solves").json()["items"]
        return any(j["name"] == "endless" and "objective" in j.get("progress", ()) for j in jobs)

    with subprocess.Popen(
        [*COMMAND, "solve", "s.json", "--server", gateway.url], cwd=tmp_path
    ) as cli:
        try:
            wait_for(has_plan)
        finally:
            cli.send_signal(signal.SIGINT)
        assert cli.wait(PATIENCE_SECONDS) == 0
    assert json.loads((tmp_path / "s.plan.json").read_text())["run"]["stopped_early"]


@pytest.mark.parametrize(
    ("answer", "words"),
    [(None, "No gateway answers"), ((401, {}, {}), "SURGEPLAN_API_KEY"), ((404, "", {}), "404")],
)
def test_a_wrong_server_is_explained(folder, answer, words):
    with scripted_server(answer) as (url, _):
        done = surgeplan("validate", folder / "s.json", "--server", url)
    assert done.returncode == 1
    assert words in done.stderr
