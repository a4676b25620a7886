"""Keeps short and long requests on threads of their own, so that neither waits for the other."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import HTTPException, Request

from surgeplan.jobs.errors import QueueFullError
from surgeplan_common.stopping import Cancellation, CancelledError

Result = TypeVar("Result")

MOST_WAITING = 60

_short_work = CapacityLimiter(8)
_long_work = CapacityLimiter(4)


async def promptly(work: Callable[[], Result]) -> Result:
    return await to_thread.run_sync(work, limiter=_short_work)


async def while_connected(request: Request, work: Callable[[Cancellation], Result]) -> Result:
    """Do work that may take long, and stop it if its caller hangs up."""
    if _long_work.statistics().tasks_waiting >= MOST_WAITING:
        raise QueueFullError("Too many evaluations are waiting. Send this one again later.")
    stop = Cancellation()

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        stop.request()

    def perform() -> Result:
        stop.check()
        return work(stop)

    watcher = asyncio.create_task(watch())
    try:
        return await to_thread.run_sync(perform, limiter=_long_work)
    except CancelledError:
        raise HTTPException(408, "The caller hung up.") from None
    finally:
        watcher.cancel()
        stop.request()  # At shutdown, the work may still be running.
