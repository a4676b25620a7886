"""The routes of one kind of job."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Body, Header, HTTPException, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import SkipValidation
from pydantic_core import to_json

from surgeplan.api.context import Caller, CallerContext
from surgeplan.api.threads import promptly
from surgeplan.jobs.database import OUTAGES
from surgeplan.jobs.kinds import ENDED, Job, JobKind, JobPage
from surgeplan.jobs.store import Row
from surgeplan.jobs.sweeping import request_of

EVENT_SECONDS = 0.2
SILENCE_SECONDS = 15  # Proxies close a stream that says nothing for long.

JobId = Annotated[str, Path(description="The job's id.")]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Sent again with the same body, it returns the same job; with another, 409.",
    ),
]
# The schema of a stream of events describes one event.
EVENT = {
    "type": "object",
    "properties": {"data": {"type": "string", "description": "A job, as JSON."}},
}
EVENTS = {
    "description": "One event for each change.",
    "content": {"text/event-stream": {"schema": EVENT}},
}


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


def find_job(caller: CallerContext, kind: str, job_id: str) -> Row:
    job = caller.runner.store.job(job_id)
    if job is None or job["kind"] != kind or job["owner"] != caller.owner:
        raise HTTPException(404, f"There is no {kind} with this id. /v1/{kind}s lists yours.")
    return job


def job_routes(kind: JobKind) -> APIRouter:
    router, name = APIRouter(prefix=f"/{kind.name}s", tags=[f"{kind.name}s"]), kind.name
    # The kind checks the body itself, so as to list the faults in its tables too.
    unchecked: Any = Annotated[kind.request, SkipValidation, Body()]

    @router.post("", status_code=202, operation_id=f"create_{name}")
    def create(
        body: unchecked, caller: Caller, response: Response, key: IdempotencyKey = None
    ) -> Job:
        """Check the input, and queue the job. A full queue answers 429 with Retry-After."""
        job = Job(**caller.runner.intake.submit(kind, body, caller.owner, key))
        response.headers["Location"] = f"/v1/{name}s/{job.id}"
        return job

    @router.get("", operation_id=f"list_{name}s")
    async def page(
        caller: Caller,
        page_size: Annotated[int, Query(ge=1, le=200, description="The most jobs to list.")] = 50,
        page_token: Annotated[
            str | None, Query(pattern=r"^[0-9]{1,18}$", description="A page's `next_page_token`.")
        ] = None,
    ) -> JobPage:
        """List jobs, newest first."""
        store, before = caller.runner.store, int(page_token or 0)
        rows = await promptly(lambda: store.page(caller.owner, name, before, page_size + 1))
        token = str(rows[page_size - 1]["number"]) if len(rows) > page_size else None
        return JobPage(items=[Job(**row) for row in rows[:page_size]], next_page_token=token)

    @router.get("/{id}", response_model=kind.job, operation_id=f"get_{name}")
    async def get(id: JobId, caller: Caller) -> Response:
        """Return the job, with its result when there is one."""

        def read() -> bytes:
            job = Job(**find_job(caller, name, id))
            brief = job.model_dump_json().encode()
            has_run = job.started_at and job.ended_at
            if not (result := has_run and caller.runner.store.document(job.id, "result")):
                return brief
            # Spliced in as it is: parsing a large plan would hold up every other request.
            return b'%s,"%s":%s}' % (brief[:-1], kind.result_key.encode(), result)

        return Response(await promptly(read), media_type="application/json")

    @router.get("/{id}/request", response_model=kind.request, operation_id=f"get_{name}_request")
    def get_request(id: JobId, caller: Caller) -> Response:
        """Return the body that the job was made from."""
        request = request_of(caller.runner.store, find_job(caller, name, id))
        return Response(to_json(request, inf_nan_mode="null"), media_type="application/json")

    @router.post("/{id}/cancel", status_code=202, operation_id=f"cancel_{name}")
    async def cancel(id: JobId, caller: Caller) -> Job:
        """Stop the job. It soon ends as `cancelled`, with the best result so far."""
        await promptly(lambda: caller.runner.cancel(find_job(caller, name, id)["id"]))
        return Job(**await promptly(lambda: find_job(caller, name, id)))

    @router.delete("/{id}", status_code=204, operation_id=f"delete_{name}")
    async def delete(id: JobId, caller: Caller) -> None:
        """Stop the job, and remove it with its result."""
        await promptly(lambda: caller.runner.remove(find_job(caller, name, id)["id"]))

    @router.get(
        "/{id}/events",
        operation_id=f"follow_{name}",
        status_code=200,
        response_class=EventStream,
        responses={200: EVENTS},
    )
    async def follow(id: JobId, caller: Caller, request: Request) -> EventStream:
        """Send the job, less its result, as a server-sent event on each change until it ends."""
        job = await promptly(lambda: find_job(caller, name, id))
        headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
        return EventStream(_events(job, caller, request), headers=headers)

    return router


async def _events(first: Row, caller: CallerContext, request: Request) -> AsyncIterator[str]:
    job: Row | None = first
    sent, sent_at = "", 0.0
    while job is not None:
        text = Job(**job).model_dump_json()
        if text != sent or time.monotonic() - sent_at > SILENCE_SECONDS:
            yield f"data: {text}\n\n" if text != sent else ": waiting\n\n"
            sent, sent_at = text, time.monotonic()
        if job["state"] in ENDED or request.app.state.stopping:
            return
        await asyncio.sleep(EVENT_SECONDS)
        try:
            job = await promptly(lambda: caller.runner.store.job(first["id"]))
        except OUTAGES:
            await asyncio.sleep(1)
