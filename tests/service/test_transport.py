"""Replicas, cancelling, deadlines and mutual TLS, on real gRPC servers in this process."""

import datetime
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace

import grpc
import numpy as np
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from benchmarks.rig.servers import free_port, until
from surgeplan.connect import connect
from surgeplan.run import Run
from surgeplan.schema.scenario import SearchSettings
from surgeplan_common.contracts.common import Limits, Neighbours
from surgeplan_common.contracts.median import SOLVE_MEDIAN, SolveMedianRequest
from surgeplan_common.errors import ServiceError
from surgeplan_common.rpc import security, server
from surgeplan_common.rpc.client import Services
from surgeplan_common.stopping import Cancellation

REQUEST = SolveMedianRequest(
    Neighbours.from_dense(np.ones((1, 1))), np.ones(1), np.zeros(1, bool), 1, Limits(0, 600)
)


class Milp:
    """Starts milp services whose one call waits for `release`, and then gives a fixed answer."""

    def __init__(self, stack, monkeypatch, answer):
        self.stack, self.answer = stack, answer
        self.release, self.calls = threading.Event(), []
        handler = server.answer(SOLVE_MEDIAN, self.core)
        monkeypatch.setattr(server._Router, "handlers", lambda *_: {SOLVE_MEDIAN.method: handler})
        stack.callback(self.release.set)

    def core(self, request, cancellation):
        self.calls.append(cancellation)
        while not self.release.wait(0.05):
            cancellation.check()
        return replace(self.answer, sites=np.arange(len(request.weight), dtype=np.int32))

    def start(self, credentials=None):
        running = server.start_service("milp", "127.0.0.1:0", credentials=credentials)
        self.stack.callback(running.server.stop, 0)
        return running

    def connect(self, *addresses):
        return self.stack.enter_context(closing(Services({"milp": ",".join(addresses)})))

    def ask(self, services, stop=None, request=REQUEST):
        return Run(services, SearchSettings(), stop).search(SOLVE_MEDIAN, request, "")


@pytest.fixture
def milp(services, monkeypatch):
    answer = Run(services, SearchSettings()).call(SOLVE_MEDIAN, REQUEST)
    with ExitStack() as stack:
        yield Milp(stack, monkeypatch, answer)


@pytest.fixture
def threads(milp):
    pool = ThreadPoolExecutor(64)
    yield pool
    milp.release.set()
    pool.shutdown()


def test_calls_spread_over_replicas_and_move_when_one_dies(milp, threads):
    replicas = milp.start(), milp.start()
    services = milp.connect(f"127.0.0.1:{free_port()}", *(one.address for one in replicas))
    asked = [threads.submit(milp.ask, services) for _ in range(4)]
    until(lambda: len(milp.calls) == 4)
    replicas[0].server.stop(0)
    until(lambda: sum(not call.requested for call in milp.calls) == 4 < len(milp.calls))
    assert 0 < sum(call.requested for call in milp.calls) < 4
    milp.release.set()
    assert all(answer.result() for answer in asked)


def test_a_full_service_answers_health_checks_and_stops_when_cancelled(milp, threads):
    services, stop = milp.connect(milp.start().address), Cancellation()
    asked = [threads.submit(milp.ask, services, stop) for _ in range(server.MAX_CALLS_AT_ONCE + 2)]
    until(lambda: len(milp.calls) == server.MAX_CALLS_AT_ONCE)
    assert services.healthy("milp")
    stop.request()
    assert {answer.result() for answer in asked} == {None}
    assert until(lambda: all(call.requested for call in milp.calls))


def test_a_draining_service_finishes_its_calls(milp, threads):
    running = milp.start()
    services = milp.connect(running.address)
    asked = threads.submit(milp.ask, services)
    until(lambda: milp.calls)
    threads.submit(running.drain, 600)
    until(lambda: not services.healthy("milp"))
    milp.release.set()
    assert asked.result()
    assert len(milp.calls) == 1


def test_a_passed_deadline_stops_the_work_and_names_the_service(milp):
    services = milp.connect(milp.start().address)
    with pytest.raises(ServiceError, match="milp service did not finish SolveMedian"):
        list(services.stream(SOLVE_MEDIAN, REQUEST, timeout_seconds=0.5))
    assert until(lambda: all(call.requested for call in milp.calls))


def test_an_address_that_accepts_and_never_answers_is_no_hang(milp):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        services = milp.connect(f"127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(ServiceError, match=r"milp service at .* does not answer"):
            milp.ask(services)


def test_messages_over_four_mebibytes_travel_both_ways(milp):
    milp.release.set()
    large = replace(REQUEST, weight=np.ones(2_000_000))
    answer = milp.ask(milp.connect(milp.start().address), request=large)
    assert np.array_equal(answer.sites, np.arange(2_000_000))


def certificates(folder, monkeypatch):
    """Set the TLS settings to a new self-signed certificate for localhost, its own authority."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string(f"CN={folder.name}"), datetime.timedelta(1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), False)
        .add_extension(x509.BasicConstraints(True, None), True)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    public = certificate.public_bytes(pem)
    files = public, public, key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    folder.mkdir()
    for setting, content in zip(security.TLS_SETTINGS, files, strict=True):
        (folder / setting).write_bytes(content)
        monkeypatch.setenv(setting, str(folder / setting))
    return public


def test_mutual_tls_admits_only_the_authoritys_certificates(milp, tmp_path, monkeypatch):
    milp.release.set()
    authority = certificates(tmp_path / "agency", monkeypatch)
    address = milp.start(security.server_credentials()).address.replace("127.0.0.1", "localhost")
    monkeypatch.setenv("SURGEPLAN_MILP_ADDRESS", address)
    with connect() as services:
        assert milp.ask(services)

    certificates(tmp_path / "stranger", monkeypatch)
    monkeypatch.setenv("SURGEPLAN_TLS_CA", str(tmp_path / "agency" / "SURGEPLAN_TLS_CA"))
    for wrong in (None, grpc.ssl_channel_credentials(authority), security.client_credentials()):
        with closing(Services({"milp": address}, {"milp": wrong})) as services:
            assert not services.healthy("milp")

    monkeypatch.setenv("SURGEPLAN_TLS_KEY", str(tmp_path / "agency" / "SURGEPLAN_TLS_KEY"))
    with pytest.raises(OSError, match="cannot be used"):
        security.client_credentials()
    monkeypatch.delenv("SURGEPLAN_TLS_KEY")
    with pytest.raises(OSError, match="needs SURGEPLAN_TLS_KEY"):
        security.server_credentials()


def test_the_command_loads_nothing_of_the_gateway():
    code = "import sys, surgeplan.cli, surgeplan.cli.running; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "surgeplan.run" in loaded
    assert not {"dbos", "fastapi", "opentelemetry", "prometheus_client", "sqlalchemy"} & {*loaded}
