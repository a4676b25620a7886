"""What a route is given: the only way in which it reaches the database and the services."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from surgeplan.jobs.runner import Runner
from surgeplan.tables.sources import Content, Sources
from surgeplan_common.rpc.client import Services


@dataclass(frozen=True)
class CallerContext:
    runner: Runner

    @property
    def services(self) -> Services:
        return self.runner.services

    @property
    def sources(self) -> Sources:
        """This caller's datasets."""
        return self.runner.store

    def add_dataset(self, content: Content) -> str:
        return self.runner.store.add_dataset(content)


def _context(request: Request) -> CallerContext:
    return CallerContext(request.app.state.runner)


Caller = Annotated[CallerContext, Depends(_context)]
