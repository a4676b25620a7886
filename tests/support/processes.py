"""Starts the real command and real servers, on loopback."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass

import httpx

COMMAND = [sys.executable, "-m", "surgeplan"]
PATIENCE_SECONDS = 300  # A first run compiles, perhaps on a busy machine.


def surgeplan(*arguments, cwd=None, env=None):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )


def wait_for(condition, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return result


@contextmanager
def listening(*arguments, env=None):
    """Run a server, and yield its process and the address that ends its first line."""
    process = subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        text=True,
    )
    try:
        line = process.stdout.readline()
        assert "listens on" in line, f"the server did not start: {line!r}"
        yield process, line.split()[-1]
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
        process.stdout.close()


@dataclass
class Gateway:
    process: subprocess.Popen
    url: str
    http: httpx.Client

    def submit(self, kind, body):
        response = self.http.post(f"/v1/{kind}", json=body)
        assert response.status_code == 202, response.text
        return f"/v1/{kind}/{response.json()['id']}"

    def finished(self, route):
        def ended():
            job = self.http.get(route).json()
            return job if job["state"] not in ("queued", "running") else None

        return wait_for(ended)

    def run(self, kind, body):
        """Submit a job, such as to "solves", and return it once it has ended."""
        return self.finished(self.submit(kind, body))


@contextmanager
def start_gateway(data_dir, env=None, port=0):
    with (
        listening("serve", "--port", port, "--data-dir", data_dir, env=env) as (process, url),
        httpx.Client(base_url=url, timeout=PATIENCE_SECONDS, trust_env=False) as http,
    ):
        assert http.get("/healthz").status_code == 200
        yield Gateway(process, url, http)
