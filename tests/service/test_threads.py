"""Long requests are few at a time, leave short ones free, and stop with their callers."""

import asyncio
import threading

import pytest
from fastapi import HTTPException

from surgeplan.api import threads
from surgeplan.jobs.errors import QueueFullError


class Connection:
    def __init__(self):
        self.closed = asyncio.Event()

    async def receive(self):
        await self.closed.wait()
        return {"type": "http.disconnect"}


def test_long_work_is_bounded_and_ends_when_its_caller_hangs_up():
    begun = []

    def until_stopped(stop):
        begun.append(stopped := threading.Event())
        with stop.calling(stopped.set):
            stopped.wait(300)
        stop.check()

    async def trial():
        connection, tasks = Connection(), []
        for _ in range(4 + threads.MOST_WAITING):
            tasks.append(asyncio.create_task(threads.while_connected(connection, until_stopped)))
        while len(begun) < 4:
            await asyncio.sleep(0.01)
        try:
            with pytest.raises(QueueFullError):
                await threads.while_connected(connection, until_stopped)
            assert await threads.promptly(lambda: len(begun)) == 4
        finally:
            connection.closed.set()
        return await asyncio.gather(*tasks, return_exceptions=True)

    assert {type(outcome) for outcome in asyncio.run(trial())} == {HTTPException}
