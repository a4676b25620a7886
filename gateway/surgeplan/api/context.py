"""What a route is given: the only way in which it reaches the database and the services."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from surgeplan.jobs.datasets import Datasets
from surgeplan.jobs.runner import Runner
from surgeplan.tables.sources import Content
from surgeplan_common.rpc.client import Services


@dataclass(frozen=True)
class CallerContext:
    runner: Runner
    owner: str

    @property
    def services(self) -> Services:
        return self.runner.services

    @property
    def sources(self) -> Datasets:
        """This caller's datasets."""
        return Datasets(self.runner.store.engine, self.owner)

    def add_dataset(self, content: Content) -> str:
        return self.sources.add(content)


async def _context(request: Request) -> CallerContext:
    return CallerContext(request.app.state.runner, request.state.owner)


Caller = Annotated[CallerContext, Depends(_context)]
