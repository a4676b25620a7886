"""The one list of behaviours. Each test runs for all four clients, as installed packages."""

import base64
import csv
import io
import os
import re
import shutil
import subprocess
import uuid
import zipfile
from contextlib import ExitStack

import pytest

from surgeplan.examples import example_scenario
from surgeplan.schema.parsing import with_changes
from surgeplan.schema.scenario import MODEL_NAMES, Scenario
from tests.clients.driving import KEY, Driver, RefusalError, scripted_server
from tests.clients.installing import INSTALLERS, TOOLS, install
from tests.support.processes import PATIENCE_SECONDS, start_gateway

NAMES = {"01001": "Doña Ana", "006": "東京 🏥", "1e3": 'Łódź, "north"'}
SMALL = {
    "name": "Trois-Rivières",
    "distance_unit": "km",
    "zones": [
        {"id": id_, "name": name, "x": 30 * place, "y": 0, "demand": 100}
        for place, (id_, name) in enumerate(NAMES.items())
    ],
    "travel": {"metric": "euclidean", "speed": 60},
    "dispensing": {
        "max_sites": 1,
        "window_hours": 10,
        "total_servers": 6,
        "stations": [{"name": "lane", "service_minutes": 2, "service_cv": 0.5, "share": 1}],
    },
    "search": {"max_iterations": 20, "time_limit_seconds": 600},
}
ENDLESS = with_changes(
    example_scenario("dispensing"),
    {"search": {"time_limit_seconds": 3000, "max_iterations": 10**9}},
)


class Server:
    """A gateway with a key, which can be killed and started again at the same address."""

    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        self._start(0)

    def _start(self, port):
        env = {"API_KEYS": f"tests:{KEY}", "MAX_RUNNING_JOBS": "1", "TAKEOVER_SECONDS": "3"}
        env = {f"SURGEPLAN_{name}": value for name, value in env.items()}
        self.gateway = self._stack.enter_context(start_gateway(self._folder, env, port))
        self.url, self.http = self.gateway.url, self.gateway.http
        self.http.headers["Authorization"] = f"Bearer {KEY}"

    def restart(self):
        self.gateway.process.kill()
        self.gateway.process.wait()
        self._start(self.url.rpartition(":")[2])


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with ExitStack() as stack:
        yield Server(tmp_path_factory.mktemp("gateway"), stack)


@pytest.fixture(scope="module", params=INSTALLERS)
def client(request, server, tmp_path_factory):
    language = request.param
    if missing := [tool for tool in TOOLS[language] if not shutil.which(tool)]:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"the {language} client needs {' and '.join(missing)} on the PATH")
    driver = Driver(*install(language, tmp_path_factory.mktemp(language), server.url), server.url)
    with driver.process:
        yield driver
        driver.process.kill()


@pytest.fixture(scope="module")
def small_job(server):
    return server.gateway.run("solves", SMALL)


def filled(document):
    """Drop what is null or empty, which a typed language may write or leave out."""
    if isinstance(document, list):
        return [filled(item) for item in document]
    if not isinstance(document, dict):
        return document
    return {key: filled(value) for key, value in document.items() if value not in (None, [], {})}


def refusal(client, do, **order):
    with pytest.raises(RefusalError) as caught:
        client(do, **order)
    return caught.value


def test_the_readme_example_finds_a_plan(client):
    output = subprocess.check_output(
        client.example_command,
        env=os.environ | {"SURGEPLAN_API_KEY": KEY},
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert re.search(r"succeeded\n(feasible|optimal) with (30|[12]\d) sites\n$", output), output


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_each_model_is_solved_and_its_types_lose_nothing(client, server, model):
    scenario = client("example", name=model)
    assert Scenario(**scenario) == Scenario(**example_scenario(model))
    scenario["search"] = {"max_iterations": 1, "time_limit_seconds": 600}
    plan = client("solve", scenario=scenario)
    assert (plan["model"], plan["status"] in ("optimal", "feasible")) == (model, True)
    job = client.progress[-1]
    assert job["state"] == "succeeded"
    assert filled(plan) == filled(server.http.get(f"/v1/solves/{job['id']}").json()["plan"])


def test_ids_and_names_come_back_unchanged(client):
    plan = client("solve", scenario=SMALL)
    assert plan["name"] == SMALL["name"]
    assert {zone["id"]: zone["name"] for zone in plan["zones"]} == NAMES
    assert [site["id"] for site in plan["sites"]] == ["006"]


def test_an_infeasible_scenario_gives_a_plan_with_reasons(client):
    plan = client("solve", scenario=with_changes(SMALL, {"dispensing.window_hours": 0.1}))
    assert (plan["status"], plan["objective"]) == ("infeasible", None)
    assert "not_enough_servers" in [reason["code"] for reason in plan["reasons"]]


@pytest.mark.parametrize("do", ["solve", "validate"])
def test_a_422_carries_every_fault(client, do):
    bad = with_changes(SMALL, {"travel.speed": -1, "zones.1.demand": -5})
    error = refusal(client, do, scenario=bad)
    assert (error.kind, error.status) == ("invalid_input", 422)
    places = {(fault["field"], fault.get("row"), fault.get("column")) for fault in error.faults}
    assert places >= {("travel.speed", None, None), ("zones", 2, "demand")}


@pytest.mark.parametrize("change", [{"dispensing.max_site": 2}, {"dispensing.max_sites": 1.5}])
def test_a_mistake_is_not_silently_dropped(client, change):
    assert refusal(client, "solve", scenario=with_changes(SMALL, change)).kind == "invalid_input"


@pytest.mark.parametrize("key", [None, "wrong"])
def test_a_401_is_an_authentication_error(client, key):
    error = refusal(client, "solve", scenario=SMALL, key=key)
    assert (error.kind, error.status) == ("authentication", 401)


def test_a_cancel_keeps_the_best_plan_so_far(client, server):
    job_id = client("submit", scenario=ENDLESS, idempotency_key=uuid.uuid4().hex)["id"]
    try:
        with server.http.stream("GET", f"/v1/solves/{job_id}/events") as events:
            assert any('"objective"' in line for line in events.iter_lines())
    finally:
        client("cancel", id=job_id)
    job = client("wait", id=job_id)
    assert (job["state"], job["plan"]["status"]) == ("cancelled", "feasible")


def test_an_upload_over_4_mib_is_solved(client, tmp_path):
    path = tmp_path / "zonas año.csv"
    rows = [[f"{n:05}", f"Ñ{n}", n, 0, 1, "padding " * 2200] for n in range(250)]
    with path.open("w", encoding="utf-8") as file:
        csv.writer(file).writerows([["id", "name", "x", "y", "demand", "remark"], *rows])
    dataset = client("upload", path=str(path))
    assert dataset["size"] == path.stat().st_size > 4 * 2**20
    assert dataset["name"] == path.name
    tables = {"zones": {"dataset": dataset["id"]}, "sites": SMALL["zones"]}
    plan = client("solve", scenario=SMALL | tables)
    assert [[zone["id"], zone["name"]] for zone in plan["zones"]] == [row[:2] for row in rows]


def test_a_plan_is_evaluated_simulated_and_exported(client, small_job):
    plan = small_job["plan"]
    scored = client("evaluate", scenario=SMALL, plan=plan)
    assert scored["objective"] == pytest.approx(plan["objective"])
    simulation = client("simulate", scenario=SMALL, plan=plan, options={"replications": 3})
    assert simulation["replications"] == 3
    assert simulation["arrived"]["low"] <= simulation["arrived"]["high"]
    table = base64.b64decode(client("export", plan=plan, format="csv")).decode("utf-8-sig")
    assert [(r["id"], r["name"]) for r in csv.DictReader(io.StringIO(table))] == [
        ("006", NAMES["006"])
    ]
    workbook = base64.b64decode(client("export", plan=plan, format="xlsx"))
    assert zipfile.ZipFile(io.BytesIO(workbook)).testzip() is None


def test_a_sweep_gives_a_row_for_each_value(client):
    vary = [{"key": "dispensing.max_sites", "values": [1, 3]}]
    rows = client("sweep", scenario=SMALL, vary=vary)["rows"]
    assert [len(row["open_sites"]) for row in rows] == [1, 3]


def test_jobs_are_idempotent_paged_and_deleted(client, server):
    one, two, three = (uuid.uuid4().hex for _ in range(3))
    ids = [
        client("submit", scenario=SMALL, idempotency_key=k)["id"] for k in (one, two, three, one)
    ]
    assert ids.pop() == ids[0]
    other = SMALL | {"name": "other"}
    assert refusal(client, "submit", scenario=other, idempotency_key=one).status == 409
    listed = [job["id"] for job in client("list")]
    assert listed[:3] == ids[::-1]
    assert listed == [
        job["id"] for job in server.http.get("/v1/solves?page_size=200").json()["items"]
    ]
    client("delete", id=ids[0])
    assert refusal(client, "wait", id=ids[0]).kind == "not_found"


def test_a_wait_survives_a_gateway_restart(client, server, small_job):
    blocker = server.gateway.submit("solves", ENDLESS)  # It keeps the client's job unfinished.
    try:
        client.send("solve", scenario=SMALL)
        assert client.receive(until=lambda job: True)["state"] == "queued"
        server.restart()
    finally:
        server.http.post(f"{blocker}/cancel")
    assert client.receive()["objective"] == small_job["plan"]["objective"]


def test_a_retry_keeps_its_key_and_honours_retry_after(client, small_job):
    busy = (429, {"title": "Busy", "status": 429, "detail": "Full."}, {"Retry-After": 1})
    cut_short = (202, "{", {"Content-Length": 100})
    answers = busy, (502, "<h1>Bad gateway</h1>", {}), None, cut_short, (200, small_job, {})
    with scripted_server(*answers) as (url, seen):
        assert client("solve", url=url, scenario=SMALL)["sites"][0]["id"] == "006"
    assert seen[1].at - seen[0].at >= 0.99
    assert seen[0].key
    assert {(request.key, request.body) for request in seen[:5]} == {(seen[0].key, seen[0].body)}


@pytest.mark.parametrize(
    ("answer", "retry_seconds", "kind"),
    [
        (None, 0, "unreachable"),
        ((503, "down", {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}), 60, "api"),
        ((500, "broken", {}), 60, "api"),
    ],
)
def test_a_request_that_cannot_succeed_is_given_up(client, answer, retry_seconds, kind):
    with scripted_server(answer) as (url, seen):
        error = refusal(client, "solve", url=url, scenario=SMALL, retry_seconds=retry_seconds)
    assert (error.kind, len(seen)) == (kind, 1)


def test_a_job_with_no_result_is_an_error(client, small_job):
    job = {key: value for key, value in small_job.items() if key != "plan"}
    problem = {"type": "", "title": "", "status": 503, "detail": "milp is down", "errors": []}
    with scripted_server((200, job | {"state": "failed", "error": problem}, {})) as (url, _):
        error = refusal(client, "solve", url=url, scenario=SMALL)
    assert (error.status, "milp is down" in error.message) == (503, True)
    with scripted_server((200, job | {"state": "cancelled"}, {})) as (url, _):
        assert refusal(client, "solve", url=url, scenario=SMALL).kind == "cancelled"


def test_a_newer_servers_fields_and_values_do_no_harm(client, small_job):
    news = {"priority": 1, "plan.status": "promising", "plan.sites.0.helipad": {"open": True}}
    newer = with_changes(small_job, news)
    paused = (200, newer | {"state": "paused", "plan": None}, {})
    with scripted_server(paused, paused, (200, newer, {})) as (url, _):
        plan = client("solve", url=url, scenario=SMALL)
    assert [job["state"] for job in client.progress] == ["paused", "succeeded"]
    assert (plan["status"], plan["objective"]) == ("promising", small_job["plan"]["objective"])
    with scripted_server((200, with_changes(SMALL, {"travel.metric": "air"}), {})) as (url, _):
        assert client("example", url=url, name="newer")["name"] == SMALL["name"]
