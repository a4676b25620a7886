"""Starts the compose file's own commands and environment as five local processes.

Only addresses change: each container's name and port become a port of its own on loopback.
"""

import json
import re
import subprocess
import sys
from http.server import BaseHTTPRequestHandler

import grpc
import pytest
import yaml
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from benchmarks.rig.postgres import programs
from benchmarks.rig.servers import PATIENCE_SECONDS, free_port, until
from benchmarks.rig.towns import is_valid, town
from surgeplan_common.contracts.call import SERVICE_NAMES
from tests.service.serving import serving
from tests.support.processes import COMMAND, surgeplan
from tests.support.shared import ROOT

CONTAINERS = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
INSIDE_PORTS = {"gateway": 8000, "postgres": 5432} | dict.fromkeys(SERVICE_NAMES, 50051)


class Collector(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        for batch in ExportTraceServiceRequest.FromString(body).resource_spans:
            (name,) = (
                a.value.string_value for a in batch.resource.attributes if a.key == "service.name"
            )
            self.server.spans.extend(
                (name, span) for scope in batch.scope_spans for span in scope.spans
            )
        self.send_response(200)
        self.end_headers()


class Stack:
    def __init__(self, servers, postgres, collector):
        self.spans = collector.spans = []
        self.ports = {name: free_port() for name in INSIDE_PORTS} | {"postgres": postgres.port}
        self.variables = {
            "POSTGRES_PASSWORD": postgres.password,
            "SURGEPLAN_API_KEYS": "agency:key",
            "SURGEPLAN_SERVICE_WAIT_SECONDS": "2",
        }
        postgres.new_database(CONTAINERS["postgres"]["environment"]["POSTGRES_DB"])
        observed = {
            "OTEL_EXPORTER_OTLP_ENDPOINT": collector.url,
            "OTEL_BSP_SCHEDULE_DELAY": "200",
            "SURGEPLAN_LOG_LEVEL": "debug",
        }
        self.parts = {}
        for name in ("gateway", *SERVICE_NAMES):
            command = [self.local(name, word) for word in CONTAINERS[name]["command"]]
            env = {k: self.local(name, v) for k, v in CONTAINERS[name]["environment"].items()}
            self.parts[name] = servers.run(command, env | observed, self.ports[name])
        for part in self.parts.values():
            part.ready()
        self.gateway = self.parts["gateway"]
        self.gateway.http.headers["Authorization"] = "Bearer key"
        until(lambda: self.gateway.http.get("/readyz").is_success)

    def local(self, container, text):
        text = re.sub(
            rf"(^|0\.0\.0\.0:|localhost:){INSIDE_PORTS[container]}\b",
            rf"\g<1>{self.ports[container]}",
            text,
        )
        for name, port in INSIDE_PORTS.items():
            text = text.replace(f"{name}:{port}", f"127.0.0.1:{self.ports[name]}")
        text = text.replace("0.0.0.0", "127.0.0.1")
        text = re.sub(r"\$\{(\w+):\?.*?\}", lambda found: self.variables[found[1]], text)
        return re.sub(r"\$\{(\w+):-(.*?)\}", lambda f: self.variables.get(f[1], f[2]), text)

    def passes_health_check(self, name):
        _, program, *words = CONTAINERS[name]["healthcheck"]["test"]
        start = {"surgeplan": COMMAND, "python": [sys.executable]}.get(
            program, [programs() / program]
        )
        return subprocess.run([*start, *(self.local(name, word) for word in words)]).returncode == 0


@pytest.fixture(scope="module")
def stack(module_servers, postgres):
    with serving(Collector) as collector:
        yield Stack(module_servers, postgres, collector)


@pytest.mark.parametrize("name", INSIDE_PORTS)
def test_each_containers_health_check_passes(stack, name):
    assert stack.passes_health_check(name)


@pytest.mark.parametrize("name", SERVICE_NAMES)
def test_each_service_has_reflection_and_health(stack, name):
    with grpc.insecure_channel(
        stack.parts[name].address, [("grpc.enable_http_proxy", 0)]
    ) as channel:

        def reflect(**question):
            asked = iter([reflection_pb2.ServerReflectionRequest(**question)])
            return next(
                reflection_pb2_grpc.ServerReflectionStub(channel).ServerReflectionInfo(asked)
            )

        listed = [found.name for found in reflect(list_services="").list_services_response.service]
        own = [full for full in listed if full.startswith(f"surgeplan.{name}.v1.")]
        assert own
        for full in own:
            assert reflect(
                file_containing_symbol=full
            ).file_descriptor_response.file_descriptor_proto
            health = health_pb2_grpc.HealthStub(channel).Check(
                health_pb2.HealthCheckRequest(service=full)
            )
            assert health.status == health_pb2.HealthCheckResponse.SERVING


def test_one_trace_and_one_job_id_follow_a_solve_through_five_processes(stack):
    trace_id, callers_span = "ab" * 16, "cd" * 8
    headers = {"traceparent": f"00-{trace_id}-{callers_span}-01"}
    accepted = stack.gateway.http.post("/v1/solves", json=town(60, 20), headers=headers)
    job = stack.gateway.finished(accepted.headers["Location"])
    assert is_valid(town(60, 20), job["plan"])

    def whole_trace():
        spans = [(name, span) for name, span in stack.spans if span.trace_id.hex() == trace_id]
        ids = {callers_span} | {span.span_id.hex() for _, span in spans}
        linked = all(span.parent_span_id.hex() in ids for _, span in spans)
        return linked and {name for name, _ in spans} == {f"surgeplan-{n}" for n in stack.parts}

    assert until(whole_trace)
    for part in stack.parts.values():
        assert job["id"] in {event.get("job_id") for event in part.events("")}
    assert trace_id in {event["trace_id"] for event in stack.gateway.events("job started")}


def test_a_service_that_is_down_is_named(stack, tmp_path):
    milp = stack.parts["milp"]
    milp.process.terminate()
    assert milp.process.wait(PATIENCE_SECONDS) == 0
    try:
        job = stack.gateway.finished(stack.gateway.submit("solves", town(60, 20)))
        assert (job["state"], job["error"]["status"]) == ("failed", 503)
        assert f"The milp service at {milp.address} does not answer" in job["error"]["detail"]
        assert stack.gateway.http.get("/readyz").json()["detail"].endswith("answer: milp.")
        assert stack.gateway.http.get("/readyz?services=false").is_success
        assert not stack.passes_health_check("milp")

        (tmp_path / "town.json").write_text(json.dumps(town(60, 20)))
        done = surgeplan(
            "solve", "town.json", cwd=tmp_path, env={"SURGEPLAN_MILP_ADDRESS": milp.address}
        )
        assert (done.returncode, job["error"]["detail"] in done.stderr) == (1, True)
    finally:
        milp.start()
        until(lambda: stack.gateway.http.get("/readyz").is_success)
