"""The routes of one kind of job."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Body, HTTPException, Query, Response
from fastapi.responses import JSONResponse, StreamingResponse
from pydantic import SkipValidation
from starlette.concurrency import run_in_threadpool

from surgeplan.api.context import Caller, CallerContext
from surgeplan.jobs.kinds import ENDED, Job, JobKind, JobPage


def job_routes(kind: JobKind) -> APIRouter:
    router, name = APIRouter(prefix=f"/{kind.name}s", tags=[f"{kind.name}s"]), kind.name
    # The kind checks the body itself, so as to list the faults in its tables too.
    unchecked: Any = Annotated[kind.request, SkipValidation, Body()]

    def find(caller: CallerContext, job_id: str, *, whole: bool = False) -> dict[str, Any]:
        job = caller.runner.store.job(job_id, whole=whole)
        if job is None or job["kind"] != name:
            raise HTTPException(404, f"There is no {name} with this id.")
        return job

    @router.post("", status_code=202, operation_id=f"create_{name}")
    def create(body: unchecked, caller: Caller) -> Job:
        """Check the input, and queue the job."""
        return Job(**find(caller, caller.runner.submit(kind, body)))

    @router.get("", operation_id=f"list_{name}s")
    def page(
        caller: Caller,
        page_size: Annotated[int, Query(ge=1, le=200)] = 50,
        page_token: Annotated[str | None, Query(pattern=r"^[0-9]{1,9}$")] = None,
    ) -> JobPage:
        """List jobs, newest first."""
        rows = caller.runner.store.page(name, int(page_token or 0), page_size + 1)
        token = str(rows[page_size - 1]["number"]) if len(rows) > page_size else None
        return JobPage(items=[Job(**row) for row in rows[:page_size]], next_page_token=token)

    @router.get("/{id}", response_model=kind.job, operation_id=f"get_{name}")
    def get(id: str, caller: Caller) -> Response:
        """Return the job, with its result when there is one."""
        job = find(caller, id, whole=True)
        result = {kind.result_key: job["result"]} if job["result"] else {}
        return JSONResponse(Job(**job).model_dump(mode="json") | result)

    @router.get("/{id}/request", response_model=kind.request, operation_id=f"get_{name}_request")
    def get_request(id: str, caller: Caller) -> Response:
        """Return the body that the job was made from."""
        return JSONResponse(find(caller, id, whole=True)["request"])

    @router.post("/{id}/cancel", status_code=202, operation_id=f"cancel_{name}")
    def cancel(id: str, caller: Caller) -> Job:
        """Stop the job. It soon ends as `cancelled`, with the best result so far."""
        caller.runner.cancel(find(caller, id)["id"])
        return Job(**find(caller, id))

    @router.delete("/{id}", status_code=204, operation_id=f"delete_{name}")
    def delete(id: str, caller: Caller) -> None:
        """Stop the job, and remove it with its result."""
        caller.runner.cancel(find(caller, id)["id"])
        caller.runner.store.remove(id)

    @router.get("/{id}/events", operation_id=f"follow_{name}")
    def follow(id: str, caller: Caller) -> StreamingResponse:
        """Send the job, less its result, as a server-sent event on each change until it ends."""
        find(caller, id)

        async def events() -> AsyncIterator[str]:
            sent = ""
            while job := await run_in_threadpool(caller.runner.store.job, id, whole=False):
                if (text := Job(**job).model_dump_json()) != sent:
                    yield f"data: {(sent := text)}\n\n"
                if job["state"] in ENDED:
                    return
                await asyncio.sleep(0.1)

        return StreamingResponse(events(), media_type="text/event-stream")

    return router
