"""Routes for probes and monitoring. They need no key, and tell nothing of any caller's work."""

import asyncio
from contextlib import suppress
from typing import Annotated

import prometheus_client
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import PlainTextResponse

from surgeplan import metrics
from surgeplan.api.threads import promptly
from surgeplan.jobs.database import OUTAGES
from surgeplan_common.contracts.call import SERVICE_NAMES

router = APIRouter(tags=["health"])


@router.get("/healthz", operation_id="check_health")
async def health() -> dict[str, str]:
    """Answer while the gateway runs."""
    return {"status": "ok"}


@router.get("/readyz", operation_id="check_readiness")
async def readiness(
    request: Request,
    services: Annotated[bool, Query(description="Check the four services too.")] = True,
) -> dict[str, str]:
    """Answer 200 if the database and every service do, and otherwise 503 with their names."""
    runner, names = request.app.state.runner, SERVICE_NAMES if services else ()
    await promptly(runner.store.count_unfinished)
    up = await asyncio.gather(*(asyncio.to_thread(runner.services.healthy, n) for n in names))
    if down := [name for name, healthy in zip(names, up, strict=True) if not healthy]:
        raise HTTPException(503, f"These services do not answer: {', '.join(down)}.")
    return {"status": "ok"}


@router.get("/metrics", operation_id="get_metrics", response_class=PlainTextResponse)
async def scrape(request: Request) -> Response:
    """Return this gateway's metrics, for Prometheus."""

    def read() -> bytes:
        metrics.unfinished_jobs.clear()
        with suppress(*OUTAGES):
            for state, count in request.app.state.runner.store.count_unfinished().items():
                metrics.unfinished_jobs.labels(state).set(count)
        return prometheus_client.generate_latest()

    return Response(await promptly(read), media_type="text/plain; version=0.0.4")
