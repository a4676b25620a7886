"""Gives orders to a client's driver, and stands in for servers that misbehave."""

import json
import subprocess
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.processes import PATIENCE_SECONDS

KEY = "key-of-the-tests"


class RefusalError(Exception):
    """The client's own error: its `kind`, `message` and, from the API, `status` and `faults`."""

    def __init__(self, described):
        super().__init__(described)
        self.__dict__.update(described)


class Driver:
    def __init__(self, example_command, driver_command, url):
        self.example_command, self.progress = example_command, []
        self._defaults = {"url": url, "key": KEY, "retry_seconds": PATIENCE_SECONDS}
        self.process = subprocess.Popen(
            driver_command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8"
        )

    def send(self, do, **order):
        self.progress = []
        print(json.dumps(self._defaults | order | {"do": do}), file=self.process.stdin, flush=True)

    def receive(self, until=lambda job: False):
        """Return the order's result or, sooner, the first progress for which `until` holds."""
        for answer in map(json.loads, self.process.stdout):
            if "error" in answer:
                raise RefusalError(answer["error"])
            if "result" in answer:
                return answer["result"]
            self.progress.append(answer["progress"])
            if until(answer["progress"]):
                return answer["progress"]
        raise AssertionError("the driver crashed")

    def __call__(self, do, **order):
        self.send(do, **order)
        return self.receive()


@dataclass
class Seen:
    at: float
    key: str | None
    body: bytes


@contextmanager
def scripted_server(*answers):
    """Yield a URL and the requests seen. An answer is (status, body, headers), or None to hang up.

    The last answer repeats.
    """
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            seen.append(Seen(time.monotonic(), self.headers.get("Idempotency-Key"), sent))
            if (answer := answers[min(len(seen), len(answers)) - 1]) is None:
                return
            status, body, headers = answer
            data = (body if isinstance(body, str) else json.dumps(body)).encode()
            self.send_response(status)
            own = {"Content-Length": len(data), "Connection": "close"}
            for name, value in (own | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(data)

        do_GET = do_POST = answer  # noqa: N815

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            server.shutdown()
