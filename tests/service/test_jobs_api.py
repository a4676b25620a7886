"""The life of a job, and bad requests, on a gateway with its defaults."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.rig.servers import until
from benchmarks.rig.towns import endless, is_valid, town

JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def server(module_servers):
    return module_servers.gateway().ready()


def problem(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()


def test_events_follow_a_solve_to_its_plan(server):
    route = server.submit("solves", town())
    lines = server.http.get(f"{route}/events").text.splitlines()
    events = [json.loads(line[6:]) for line in lines if line.startswith("data: ")]
    job = server.job(route)
    assert events[-1] == {key: value for key, value in job.items() if key != "plan"}
    assert job["state"] == "succeeded"
    assert job["created_at"] <= job["started_at"] <= job["ended_at"]
    assert is_valid(town(), job["plan"])
    assert server.job(f"{route}/request") == town()
    assert [e["job_id"] for e in server.events("job started")].count(job["id"]) == 1


def test_an_infeasible_scenario_succeeds(server):
    scenario = town()
    scenario["dispensing"]["total_servers"] = 1
    job = server.finished(server.submit("solves", scenario))
    assert (job["state"], job["plan"]["status"]) == ("succeeded", "infeasible")


def test_pages_list_each_job_once_and_newest_first(server):
    ids = [server.submit("solves", town(seed=n)).rpartition("/")[2] for n in range(3)]
    first = server.job("/v1/solves?page_size=2")
    second = server.job(f"/v1/solves?page_size=2&page_token={first['next_page_token']}")
    assert [job["id"] for job in first["items"] + second["items"]][:3] == ids[::-1]
    assert server.job("/v1/simulations") == {"items": []}
    problem(server.http.get(f"/v1/simulations/{ids[0]}"), 404)


def test_cancel_keeps_the_best_plan_and_removal_frees_the_place(server):
    kept, removed, waiting, after = (server.submit("solves", endless()) for _ in range(4))
    assert server.http.post(f"{waiting}/cancel").json()["state"] == "cancelled"
    server.searching(kept)
    assert server.job(after)["state"] == "queued"
    assert server.http.delete(removed).status_code == 204
    problem(server.http.get(removed), 404)
    until(lambda: server.job(after)["state"] == "running")
    server.http.delete(after)

    best_seen = server.job(kept)["progress"]["objective"]
    server.http.post(f"{kept}/cancel")
    job = server.finished(kept)
    assert job["state"] == "cancelled"
    assert job["plan"]["run"]["stopped_early"]
    assert job["plan"]["objective"] <= best_seen * (1 + 1e-6)
    assert is_valid(endless(), job["plan"])
    assert "started_at" not in server.job(waiting)


def test_cancelling_an_ended_job_changes_nothing(server):
    job = server.finished(route := server.submit("solves", town()))
    assert server.http.post(f"{route}/cancel").status_code == 202
    assert server.job(route) == job


def test_an_idempotency_key_gives_one_job_however_it_is_raced(server):
    def send(body):
        return server.http.post("/v1/solves", json=body, headers={"Idempotency-Key": "once"})

    reordered = dict(reversed(town().items()))
    with ThreadPoolExecutor(6) as clients:
        answers = list(clients.map(send, [town(), reordered] * 3))
    assert {answer.status_code for answer in answers} == {202}
    (job_id,) = {answer.json()["id"] for answer in answers}
    assert job_id in problem(send(town(seed=1)), 409)["detail"]


def test_a_dataset_stays_while_a_job_needs_it(server):
    scenario = endless()
    rows = [f"{z['id']},{z['x']},{z['y']},{z['demand']}" for z in scenario["zones"]]
    file = {"file": ("zones.csv", "\n".join(["id,x,y,demand", *rows]))}
    dataset = server.http.post("/v1/datasets", files=file).json()["id"]
    scenario["zones"] = {"dataset": dataset}
    route = server.submit("solves", scenario)
    problem(server.http.delete(f"/v1/datasets/{dataset}"), 409)
    server.http.delete(route)
    assert server.http.delete(f"/v1/datasets/{dataset}").status_code == 204
    refusal = problem(server.http.post("/v1/solves", json=scenario), 404)
    assert [(e["code"], e["field"][:5]) for e in refusal["errors"]] == [
        ("unknown_dataset", "zones")
    ]


@pytest.mark.parametrize("place", ["zones", "file", "start_from", "roads"])
def test_a_path_is_refused(server, tmp_path, place):
    (path := tmp_path / "zones.csv").write_text("id,x,y,demand\nprivate,1,1,1\n")
    change = {
        "zones": {"zones": str(path)},
        "file": {"sites": {"file": str(path)}},
        "start_from": {"search": {"start_from": str(path)}},
        "roads": {"travel": {"metric": "road", "roads": str(path)}},
    }[place]
    refusal = problem(server.http.post("/v1/solves", json=town() | change), 422)
    assert "path_not_allowed" in [error["code"] for error in refusal["errors"]]


def test_every_fault_is_listed_at_once(server):
    scenario = town() | {"nmae": "x"}
    scenario["zones"][1]["demand"], scenario["zones"][4]["x"] = -3, "east"
    errors = problem(server.http.post("/v1/solves", json=scenario), 422)["errors"]
    assert {(e.get("row"), e.get("column", e["field"])) for e in errors} == {
        (None, "nmae"),
        (2, "demand"),
        (5, "x"),
    }


def test_a_request_and_an_answer_over_four_mebibytes(server):
    scenario = town(100)
    for zone in scenario["zones"]:
        zone["name"] = zone["id"].ljust(50_000, "x")
    server.finished(route := server.submit("solves", scenario))
    answer = server.http.get(route)
    assert len(answer.content) > 4 << 20
    assert is_valid(scenario, answer.json()["plan"])


@pytest.mark.parametrize("route", ["solves", "simulations", "validations", "evaluations"])
@pytest.mark.parametrize(
    "body",
    [b"", b"{", b"null", b"[]", b"NaN", b"\xff\xfe{", b'{"name": "\\ud800"}', b"[" * 100_000],
    ids=lambda body: repr(body[:12]),
)
def test_a_malformed_body_is_a_fault(server, route, body):
    assert problem(server.http.post(f"/v1/{route}", content=body, headers=JSON), 422)["errors"]


@pytest.mark.parametrize("key", ["demand", "x", "speed", "window_hours", "time_limit_seconds"])
@pytest.mark.parametrize("value", ["NaN", "-Infinity", "1e999", "true", "[{}]", "9" * 400])
def test_what_is_no_number_is_a_fault(server, key, value):
    body = re.sub(f'"{key}": [0-9.]+', f'"{key}": {value}', json.dumps(town()), count=1)
    assert key in str(problem(server.http.post("/v1/solves", content=body, headers=JSON), 422))


def test_a_form_is_told_to_send_json(server):
    assert (
        "application/json" in problem(server.http.post("/v1/solves", data={"a": 1}), 415)["detail"]
    )


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "pages.example"}, 403),
        ({"Host": "localhost.pages.example"}, 403),
        ({"Host": "["}, 403),
        ({"Origin": "https://pages.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 200),
        ({"Host": "[::1]:1"}, 200),
    ],
)
def test_foreign_pages_are_refused(server, headers, status):
    assert server.http.get("/v1/solves", headers=headers).status_code == status


def test_the_docs_need_no_internet(server):
    links = re.findall(r'(?:src|href)="([^"]+)"', server.http.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/docs/") for link in links)
    assert all(server.http.get(link).is_success for link in links)


def test_metrics_count_by_route_and_never_by_id(server):
    job = server.finished(server.submit("solves", town()))
    ended = 'surgeplan_jobs_ended_total{kind="solve",state="succeeded"}'
    text = until(lambda: ended in (text := server.http.get("/metrics").text) and text)
    assert 'surgeplan_http_requests_total{method="GET",route="get_solve",status="200"}' in text
    assert 'surgeplan_jobs{state="queued"}' in text
    assert job["id"] not in text
