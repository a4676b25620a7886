"""Gateways and services as processes that can be killed and started again on the same port."""

import json
import os
import random
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import httpx

Result = TypeVar("Result")

PATIENCE_SECONDS = 300  # A first solve compiles, perhaps on a busy machine.
# Below the range from which the system hands out ports, so none is taken during a restart.
_ports = iter(random.SystemRandom().sample(range(20_000, 32_000), 2000))


def free_port() -> int:
    for port in _ports:
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise OSError("no port is free")


def until(condition: Callable[[], Result | None], pause_seconds: float = 0.1) -> Result:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never came true")
        time.sleep(pause_seconds)
    return result


class Server:
    def __init__(
        self, arguments: Sequence[str], env: Mapping[str, str], port: int, log: Path
    ) -> None:
        self.address, self.log = f"127.0.0.1:{port}", log
        self.http = httpx.Client(
            base_url=f"http://{self.address}", timeout=PATIENCE_SECONDS, trust_env=False
        )
        self._command = [sys.executable, "-m", "surgeplan", *arguments]
        self._env, self._starts = {**os.environ, **env}, 0
        self.start()

    def start(self) -> None:
        self._starts += 1
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self._command, env=self._env, stdout=log, stderr=log)

    def ready(self) -> "Server":
        def listens() -> bool:
            if self.process.poll() is not None:
                raise RuntimeError(f"the server ended: {self.log.read_text()}")
            return self.log.read_text().count("listens on") >= self._starts

        until(listens)
        if "serve" in self._command:
            self.http.get("/healthz").raise_for_status()
        return self

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def events(self, message: str) -> list[dict[str, Any]]:
        """Return the log's lines whose message starts so."""
        whole_lines = self.log.read_text().split("\n")[:-1]
        lines = (json.loads(line) for line in whole_lines if line.startswith("{"))
        return [line for line in lines if line["message"].startswith(message)]

    def submit(self, kind: str, body: object) -> str:
        """Return the new job's route."""
        return self.http.post(f"/v1/{kind}", json=body).raise_for_status().headers["Location"]

    def job(self, route: str) -> Any:
        return self.http.get(route).raise_for_status().json()

    def finished(self, route: str) -> Any:
        return until(lambda: job if "ended_at" in (job := self.job(route)) else None)

    def reaches(self, route: str, condition: Callable[[dict[str, Any]], bool]) -> None:
        """Wait until the job's progress meets a condition."""

        def reached() -> bool:
            if "ended_at" in (job := self.job(route)):
                raise RuntimeError(f"the job ended too soon: {job}")
            return condition(job.get("progress", {}))

        until(reached)

    def searching(self, route: str) -> None:
        """Wait until the job has a plan to keep."""
        self.reaches(route, lambda progress: "objective" in progress)


class Servers:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.all: list[Server] = []

    def run(self, arguments: Sequence[str], env: Mapping[str, str], port: int) -> Server:
        self.all.append(server := Server(arguments, env, port, self.folder / f"{port}.log"))
        return server

    def gateway(self, **settings: object) -> Server:
        """Settings are named as in `ServerSettings`. Gateways here share one data folder."""
        port, data = free_port(), str(self.folder / "data")
        return self.run(["serve", "--port", str(port), "--data-dir", data], _env(settings), port)

    def service(self, name: str, **settings: object) -> Server:
        port = free_port()
        return self.run(["service", name, "--listen", f"127.0.0.1:{port}"], _env(settings), port)


@contextmanager
def running_servers() -> Iterator[Servers]:
    with tempfile.TemporaryDirectory(prefix="servers-") as folder:
        servers = Servers(Path(folder))
        try:
            yield servers
        except BaseException:
            for server in servers.all:
                print(server.address, server.log.read_text()[-3000:], file=sys.stderr)
            raise
        finally:
            for server in servers.all:
                server.kill()
                server.http.close()


def _env(settings: Mapping[str, object]) -> dict[str, str]:
    return {f"SURGEPLAN_{name.upper()}": str(value) for name, value in settings.items()}
