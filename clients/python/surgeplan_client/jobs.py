"""The jobs of one kind: solves, simulations or sweeps."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar
from urllib.parse import quote

from surgeplan_client.errors import CancelledError, api_error
from surgeplan_client.transport import Transport

if TYPE_CHECKING:
    from surgeplan_client.types import Job

ENDED = ("succeeded", "failed", "cancelled")
FIRST_POLL_SECONDS, LONGEST_POLL_SECONDS = 0.05, 0.5

Whole = TypeVar("Whole")
Result = TypeVar("Result")
OnProgress = Callable[["Job"], object] | None


class Jobs(Generic[Whole, Result]):
    def __init__(self, transport: Transport, route: str, result_key: str) -> None:
        self._transport, self._route, self._result_key = transport, route, result_key

    def submit(self, body: Mapping[str, Any], *, idempotency_key: str | None = None) -> Job:
        """Queue a job, and return at once. The same key and body return the same job."""
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        return self._transport.json("POST", self._route, json=body, headers=headers)

    def get(self, job_id: str) -> Whole:
        """Return the job, with its result if it has one."""
        return self._transport.json("GET", self._at(job_id))

    def wait(
        self, job_id: str, *, on_progress: OnProgress = None, timeout_seconds: float = math.inf
    ) -> Whole:
        """Return the job once it has ended. A failed job is raised as its error.

        `on_progress` is called with the job on each change. After a TimeoutError the job runs on.
        """
        shown, pause, deadline = None, FIRST_POLL_SECONDS, time.monotonic() + timeout_seconds
        while True:
            job: Any = self.get(job_id)
            if on_progress and shown != (shown := (job["state"], job.get("progress"))):
                on_progress(job)
            if job["state"] == "failed":
                problem = job.get("error") or {}
                raise api_error(problem.get("status", 500), problem)
            if job["state"] in ENDED:
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Job {job_id} is still {job['state']}.")
            time.sleep(pause)
            pause = min(1.5 * pause, LONGEST_POLL_SECONDS)

    def result(self, job_id: str, *, on_progress: OnProgress = None) -> Result:
        """Wait, and return the job's result."""
        job: Any = self.wait(job_id, on_progress=on_progress)
        if job.get(self._result_key) is None:
            raise CancelledError(f"Job {job_id} was cancelled before it had a result.")
        return job[self._result_key]

    def cancel(self, job_id: str) -> Job:
        """Stop the job. `wait` then returns it with the best result so far."""
        return self._transport.json("POST", f"{self._at(job_id)}/cancel")

    def delete(self, job_id: str) -> None:
        """Stop the job, and remove it with its result."""
        self._transport.send("DELETE", self._at(job_id))

    def list(self, *, page_size: int = 50) -> Iterator[Job]:
        """Yield every job, newest first, fetching pages as they are needed."""
        query = {"page_size": page_size}
        while True:
            page = self._transport.json("GET", self._route, params=query)
            yield from page["items"]
            if not page.get("next_page_token"):
                return
            query["page_token"] = page["next_page_token"]

    def _at(self, job_id: str) -> str:
        return f"{self._route}/{quote(job_id, safe='')}"
