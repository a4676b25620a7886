"""Keeps threads for short work, which must not queue behind validations and evaluations."""

from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

Result = TypeVar("Result")

_short_work = CapacityLimiter(8)


async def promptly(work: Callable[[], Result]) -> Result:
    return await to_thread.run_sync(work, limiter=_short_work)
