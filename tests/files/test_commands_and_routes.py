import json
import subprocess
import sys

from surgeplan.exports import MEDIA_TYPES
from tests.support.processes import surgeplan
from tests.support.tables import dispensing

TRACTS = "Tracts\nGEOID;County;Y;X;Pop\n01;A;33,451;-112,071;1.000\n02;B;33,501;-112,001;50\n"
COLUMNS = {"lat": "Y", "lon": "X"}


def test_read_prints_clean_csv_and_says_how(tmp_path):
    (tmp_path / "t.txt").write_text(TRACTS)
    options = ["--column", "lat=Y", "--column", "lon=4", "--where", "county=a", "--decimal", ","]
    done = surgeplan(
        "read", "t.txt", "--as", "zones", *options, "--divide", "demand=2.5", cwd=tmp_path
    )
    assert (done.returncode, done.stdout) == (0, "id,lat,lon,demand\n01,33.451,-112.071,400\n")
    assert "demand <- Pop" in done.stderr
    failed = surgeplan("read", "t.txt", "--as", "zones", "--column", "id=GEOD", cwd=tmp_path)
    assert (failed.returncode, failed.stdout) == (2, "")
    assert 'Did you mean "GEOID"?' in failed.stderr


def test_plain_csv_imports_no_heavy_library(tmp_path):
    (tmp_path / "t.csv").write_text("id,lat,lon,demand\na,1,2,3\n")
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "surgeplan",
        "read",
        "t.csv",
        "--as",
        "zones",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"pandas", "shapely", "pyproj", "pyogrio", "python_calamine", "yaml"}


def test_an_exported_workbook_goes_back_into_the_commands(tmp_path, planner):
    plan = planner.evaluate(dispensing(), {"sites": [{"id": "01001", "servers": {"Main lane": 2}}]})
    (tmp_path / "s.json").write_text(json.dumps(dispensing()))
    (tmp_path / "p.json").write_text(plan.model_dump_json())
    assert surgeplan("export", "p.json", "--to", "p.pdf", cwd=tmp_path).returncode == 2
    assert surgeplan("export", "p.json", "--to", "P.XLSX", cwd=tmp_path).returncode == 0
    done = surgeplan("evaluate", "s.json", "P.XLSX", "--out", "q.json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "q.json").read_text())["objective"] == plan.objective


def test_upload_preview_export_and_back(gateway):
    http = gateway.http

    def upload(name, data):
        answer = http.post("/v1/datasets", files={"file": (name, data)})
        assert answer.status_code == 201, answer.text
        return answer.json()

    dataset = upload("../in/tracts.txt", TRACTS.encode())
    assert (dataset["name"], dataset["size"]) == ("tracts.txt", len(TRACTS))
    route = f"/v1/datasets/{dataset['id']}/preview"
    preview = http.post(route, json={"read_as": "zones", "columns": COLUMNS, "row_limit": 1}).json()
    assert preview["headings"] == ["GEOID", "County", "Y", "X", "Pop"]
    assert preview["columns"] == {"id": "GEOID", "demand": "Pop"} | COLUMNS
    assert (preview["row_count"], len(preview["rows"]), preview["faults"]) == (2, 1, [])
    wrong = http.post(route, json={"read_as": "zones", "columns": {"demand": "People"}}).json()
    assert [fault["code"] for fault in wrong["faults"]] == ["missing_column"]
    assert wrong["headings"] == preview["headings"]
    assert http.post("/v1/datasets/none/preview", json={"read_as": "zones"}).status_code == 404
    assert http.post("/v1/datasets", files={"file": ("a.csv", b"")}).status_code == 422

    scenario = dispensing(zones={"dataset": dataset["id"], "columns": COLUMNS})
    body = {"scenario": scenario, "plan": {"sites": [{"id": "02"}]}}
    plan = http.post("/v1/evaluations", json=body).json()
    assert [zone["demand"] for zone in plan["zones"]] == [1000, 50]
    files = {ending: http.post(f"/v1/exports?format={ending}", json=plan) for ending in MEDIA_TYPES}
    for ending, answer in files.items():
        assert answer.headers["content-type"].startswith(MEDIA_TYPES[ending])
        assert answer.headers["content-disposition"].endswith(f'.{ending}"')
    listed = http.get(f"/v1/datasets/{upload('a.csv', files['csv'].content)['id']}/plan").json()
    assert (
        http.post("/v1/evaluations", json=body | {"plan": listed}).json()["sites"] == plan["sites"]
    )
    assert gateway.run("simulations", body | {"plan": listed})["state"] == "succeeded"

    area = {"target_area": {"polygon": "plume.geojson"}}
    refused = http.post("/v1/validations", json=scenario | area)
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (
        422,
        "target_area.polygon",
    )
