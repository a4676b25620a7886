"""Keys, tokens and limits."""

import json
import re
import time
from http.server import BaseHTTPRequestHandler

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import rsa
from starlette.exceptions import HTTPException

from benchmarks.rig.servers import until
from benchmarks.rig.towns import endless, town
from surgeplan.api.rate import RateLimit
from surgeplan.faults import InputError
from surgeplan.jobs.kinds import KINDS
from surgeplan.settings import ServerSettings
from tests.service.serving import serving
from tests.support.processes import surgeplan

KEYS = {"ada": "first-secret", "ben": "second:secret"}
ADA, BEN = ({"Authorization": f"Bearer {key}"} for key in KEYS.values())


def new_key():
    return rsa.generate_private_key(65537, 2048)


class Provider(BaseHTTPRequestHandler):
    """An OpenID Connect provider: its discovery document and its keys."""

    def do_GET(self):
        url, as_jwk = self.server.url, jwt.algorithms.RSAAlgorithm.to_jwk
        keys = [
            as_jwk(k.public_key(), as_dict=True) | {"kid": n} for n, k in self.server.keys.items()
        ]
        pages = {
            "/.well-known/openid-configuration": {"issuer": url, "jwks_uri": f"{url}/keys"},
            "/keys": {"keys": keys},
        }
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(pages[self.path]).encode())


@pytest.fixture(scope="module")
def provider():
    with serving(Provider) as running:
        running.keys = {"one": new_key()}
        yield running


@pytest.fixture(scope="module")
def server(module_servers, provider):
    running = module_servers.gateway(
        api_keys=",".join(f"{name}:{key}" for name, key in KEYS.items()),
        oidc_issuer=provider.url,
        oidc_audience="surgeplan",
        log_level="debug",
        max_body_megabytes=0.1,
        max_zones=300,
        max_running_jobs=1,
        max_queued_jobs=1,
    ).ready()
    running.http.headers.update(ADA)
    return running


def token(provider, kid="one", key=None, algorithm="RS256", **changes):
    claims = {"iss": provider.url, "aud": "surgeplan", "sub": "ada", "exp": time.time() + 3600}
    claims = {name: value for name, value in (claims | changes).items() if value is not None}
    key = None if algorithm == "none" else key or provider.keys[kid]
    return {"Authorization": f"Bearer {jwt.encode(claims, key, algorithm, {'kid': kid})}"}


def routes(server):
    paths = server.job("/openapi.json")["paths"]
    return [(method, path) for path in paths if path.startswith("/v1") for method in paths[path]]


@pytest.mark.parametrize(
    "header", ["", "Bearer", "Bearer wrong", "Bearer a.b.c", "Basic first-secret"]
)
def test_every_route_needs_a_key(server, header):
    found = routes(server)
    assert len(found) > 20
    for method, path in found:
        answer = server.http.request(method, path, content="{", headers={"Authorization": header})
        assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer"), path
    for path in ("/healthz", "/readyz", "/metrics", "/docs"):
        assert server.http.get(path, headers={"Authorization": header}).status_code == 200


def test_every_route_hides_another_callers_work(server):
    solve = server.finished(server.submit("solves", town()))
    bodies = {
        "simulations": {"scenario": town(), "plan": solve["plan"], "options": {"replications": 2}},
        "sweeps": {"scenario": town(), "vary": [{"key": "search.seed", "values": [1]}]},
    }
    jobs = {kind: server.finished(server.submit(kind, body)) for kind, body in bodies.items()}
    upload = server.http.post("/v1/datasets", files={"file": ("z.csv", "id,x,y,demand\na,1,1,1\n")})
    ids = {kind: job["id"] for kind, job in jobs.items()}
    ids |= {"solves": solve["id"], "datasets": upload.json()["id"]}

    by_id = [(method, path) for method, path in routes(server) if "{id}" in path]
    for method, path in sorted(by_id, key=lambda route: route[0] == "delete"):
        url, body = path.format(id=ids[path.split("/")[2]]), {"read_as": "zones"}
        assert server.http.request(method, url, json=body, headers=BEN).status_code == 404, path
        if method == "get" and path.endswith("{id}"):
            assert server.http.get(f"/v1/{path.split('/')[2]}", headers=BEN).json()["items"] == []
        if method != "delete":
            assert server.http.request(method, url, json=body).status_code != 404, path
    assert set(ids) == {f"{kind}s" for kind in KINDS} | {"datasets"}

    hers = town() | {"zones": {"dataset": ids["datasets"]}}
    asked = {route: body | {"scenario": hers} for route, body in bodies.items()}
    asked |= {"solves": hers, "validations": hers}
    asked["evaluations"] = {"scenario": hers, "plan": solve["plan"]}
    for route, body in asked.items():
        assert server.http.post(f"/v1/{route}", json=body, headers=BEN).status_code == 404, route
    for kind, owned in ids.items():
        assert server.http.delete(f"/v1/{kind}/{owned}").status_code == 204


def test_callers_do_not_share_idempotency_keys_or_names(server, provider):
    found = []
    for caller in (ADA, token(provider, sub="ada")):
        answer = server.http.post(
            "/v1/solves", json=town(), headers=caller | {"Idempotency-Key": "k"}
        )
        found.append(answer.headers["Location"])
        server.http.get(f"{found[-1]}/events", headers=caller).raise_for_status()
    assert found[0] != found[1]
    assert server.http.get(found[1], headers=ADA).status_code == 404
    assert server.http.get(found[1], headers=token(provider, sub="other")).status_code == 404


@pytest.mark.parametrize(
    "fault",
    [
        {"exp": 1},
        {"exp": None},
        {"sub": None},
        {"nbf": 2**40},
        {"aud": "another"},
        {"iss": "https://another.example"},
        {"key": new_key()},
        {"kid": "unknown", "key": new_key()},
        {"algorithm": "none"},
        {"algorithm": "HS256", "key": "k" * 32},
    ],
    ids=lambda fault: "-".join(fault),
)
def test_a_bad_token_is_refused(server, provider, fault):
    assert server.http.get("/v1/solves", headers=token(provider)).status_code == 200
    assert server.http.get("/v1/solves", headers=token(provider, **fault)).status_code == 401


def test_a_providers_new_key_is_fetched(server, provider):
    assert server.http.get("/v1/solves", headers=token(provider)).is_success
    provider.keys["two"] = new_key()
    assert until(lambda: server.http.get("/v1/solves", headers=token(provider, "two")).is_success)


def test_limits_are_checked_before_the_work(server):
    before = server.job("/v1/solves")
    for route in ("solves", "validations"):
        answer = server.http.post(f"/v1/{route}", json=town(301, time_limit_seconds=3601))
        assert [(error["code"], error["field"]) for error in answer.json()["errors"]] == [
            ("over_limit", "zones"),
            ("over_limit", "search.time_limit_seconds"),
        ]
    vary = [{"key": "search.time_limit_seconds", "values": [1, 3601]}]
    assert (
        "over_limit" in server.http.post("/v1/sweeps", json={"scenario": town(), "vary": vary}).text
    )
    for body in (b" " * 110_000, iter([b" " * 60_000] * 2)):  # With a length, and chunked.
        answer = server.http.post("/v1/solves", content=body)
        assert (answer.status_code, "0.1 MB" in answer.json()["detail"]) == (413, True)
    assert server.job("/v1/solves") == before


def test_a_full_queue_answers_429_but_still_knows_a_retry(server):
    def send(key):
        return server.http.post("/v1/solves", json=town(), headers={"Idempotency-Key": key})

    running = server.submit("solves", endless())
    until(lambda: server.job(running)["state"] == "running")
    waiting, refused = send("waiting"), send("refused")
    assert (refused.status_code, int(refused.headers["Retry-After"]) > 0) == (429, True)
    assert send("waiting").json()["id"] == waiting.json()["id"]
    server.http.delete(running)
    server.finished(waiting.headers["Location"])
    assert server.finished(send("refused").headers["Location"])["state"] == "succeeded"


def test_keys_never_reach_the_log(server, provider):
    bearer = token(provider)
    server.http.get("/v1/solves?key=first-secret", headers=bearer)
    server.http.get("/v1/first-secret", headers={"Authorization": "Bearer mistyped-secret"})
    server.finished(server.submit("solves", town()))
    assert server.events("request answered")
    assert not re.search(f"secret|{bearer['Authorization'][-30:]}", server.log.read_text())


def test_the_request_rate_is_limited_per_caller(servers):
    http = (
        servers.gateway(api_keys="a:first-secret,b:second:secret", max_requests_per_minute=2)
        .ready()
        .http
    )
    answers = [http.get("/v1/solves", headers=ADA) for _ in range(4)]
    assert [answers[0].status_code, answers[-1].status_code] == [200, 429]
    assert 0 < int(answers[-1].headers["Retry-After"]) <= 30
    assert http.get("/v1/solves", headers=BEN).is_success
    assert [http.get("/v1/solves").status_code for _ in range(4)][::3] == [401, 429]
    assert http.get("/healthz").is_success


def test_the_rate_limit_refills_when_it_said_it_would():
    now = 0
    limit = RateLimit(6, lambda: now)
    for _ in range(6):
        limit.count("a")
    with pytest.raises(HTTPException) as refusal:
        limit.count("a")
    now += int(refusal.value.headers["Retry-After"])
    assert now == 10
    limit.count("a")
    with pytest.raises(HTTPException):
        limit.count("a")


@pytest.mark.parametrize(
    "command", [("serve", "--host", "0.0.0.0"), ("service", "milp", "--listen", "0.0.0.0:0")]
)
def test_listening_widely_without_authentication_is_refused(command, tmp_path):
    done = surgeplan(*command, env={"SURGEPLAN_DATA_DIR": str(tmp_path)})
    assert (done.returncode, done.stdout) == (2, "")
    assert "--allow-unauthenticated" in done.stderr


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("API_KEYS", "secret", "entry 1 should be name:key"),
        ("API_KEYS", " ", "entry 1 should be name:key"),
        ("API_KEYS", "a:secret,b:secret", "entry 2 repeats"),
        ("DATABASE_URL", "mysql://a:secret@b/c", "postgresql://"),
        ("OIDC_ISSUER", "http://login.example", "https://"),
        ("OIDC_ISSUER", "https://login.example", "SURGEPLAN_OIDC_AUDIENCE"),
        ("MAX_ZONES", "many", '"many"'),
    ],
)
def test_a_bad_setting_is_named_without_its_secret(name, value, said):
    with pytest.raises(InputError) as caught:
        ServerSettings.from_environment({f"SURGEPLAN_{name}": value})
    assert said in str(caught.value)
    assert name in str(caught.value)
    assert "secret" not in str(caught.value)
