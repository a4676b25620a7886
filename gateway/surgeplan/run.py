"""One solve, evaluation or simulation in progress: its clock, its calls and its progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Protocol, TypeVar

from pydantic import Field

from surgeplan.faults import InputError
from surgeplan.schema.base import Record, optional
from surgeplan.schema.scenario import SearchSettings
from surgeplan_common.contracts.call import Call, Request, Response
from surgeplan_common.contracts.common import Limits, Progress
from surgeplan_common.errors import RefusedError
from surgeplan_common.rpc.client import Services
from surgeplan_common.stopping import Cancellation, CancelledError

# Added to every call's deadline: a service may have to compile first.
DEADLINE_SLACK_SECONDS = 600


class RunProgress(Record):
    """How far a job has come."""

    stage: str = Field(description="What is being done, in plain words.")
    elapsed_seconds: float = Field(description="The time so far.")
    time_limit_seconds: float = Field(description="The search's time limit.")
    objective: float | None = optional("The best plan's value so far.")
    bound: float | None = optional("A proven limit on any plan's value.")
    iterations: int = Field(default=0, description="The search's iterations so far.")


class HasProgress(Protocol):
    @property
    def progress(self) -> Progress: ...


Update = TypeVar("Update", bound=HasProgress)


class Run:
    """A recipe reaches the services only through this, one call after another."""

    def __init__(
        self,
        services: Services,
        settings: SearchSettings,
        stop: Cancellation | None = None,
        on_progress: Callable[[RunProgress], None] = lambda progress: None,
    ) -> None:
        self.settings = settings
        self.stop = stop or Cancellation()
        self._services, self._on_progress = services, on_progress
        self._start = time.monotonic()
        self._shown = Progress()

    @property
    def elapsed_seconds(self) -> float:
        """The time so far, less what the services spent compiling."""
        return max(0.0, time.monotonic() - self._start)

    @property
    def remaining_seconds(self) -> float:
        return max(0.0, self.settings.time_limit_seconds - self.elapsed_seconds)

    def limits(self, share: float = 1.0) -> Limits:
        """Return a step's limits: a share of the time left or, if iterations count, all of it."""
        most = self.settings.max_iterations
        return Limits(self.settings.seed, self.remaining_seconds * (1 if most else share), most)

    def report(self, stage: str, progress: Progress | None = None) -> None:
        shown = self._shown = progress or self._shown
        self._on_progress(
            RunProgress(
                stage=stage,
                elapsed_seconds=self.elapsed_seconds,
                time_limit_seconds=self.settings.time_limit_seconds,
                objective=shown.objective,
                bound=shown.bound,
                iterations=shown.iterations,
            )
        )

    def call(
        self,
        call: Call[Request, Response],
        request: Request,
        stage: str = "",
        *,
        stoppable: bool = False,
    ) -> Response:
        """Return a call's answer.

        A short step runs on after a stop, so that the best plan so far can be finished. A long
        one is `stoppable`, and then raises CancelledError.
        """
        if stage:
            self.report(stage)
        *_, response = self._stream(call, request, self.stop if stoppable else None)
        return response

    def search(
        self, call: Call[Request, Update], request: Request, stage: str, *, show: bool = True
    ) -> Update | None:
        """Return a search's last answer, or None if it was stopped before its first.

        Unset `show` when the search's objective is not the plan's.
        """
        self.report(stage)
        best = None
        with suppress(CancelledError):
            for best in self._stream(call, request, self.stop):
                self.report(stage, best.progress if show else None)
        return best

    def _stream(
        self, call: Call[Request, Response], request: Request, stop: Cancellation | None
    ) -> Iterator[Response]:
        try:
            yield from self._services.stream(
                call,
                request,
                timeout_seconds=self.remaining_seconds + DEADLINE_SLACK_SECONDS,
                cancellation=stop,
                on_compiled=self._leave_out,
            )
        except RefusedError as error:
            raise InputError.at(error.field, error.code, str(error)) from None

    def _leave_out(self, seconds: float) -> None:
        self._start += seconds
