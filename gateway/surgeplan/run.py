"""One solve, evaluation or simulation in progress: its clock, its calls and its progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, Protocol, TypeVar

from pydantic import Field

from surgeplan.faults import InputError
from surgeplan.schema.base import Record, optional
from surgeplan.schema.scenario import SearchSettings
from surgeplan_common.contracts.call import Call, Request, Response, ServiceName
from surgeplan_common.contracts.common import Limits, Progress
from surgeplan_common.errors import RefusedError, ServiceError
from surgeplan_common.rpc.client import Services
from surgeplan_common.stopping import Cancellation, CancelledError

# Added to every call's deadline: compiling, reading roads and simulating have no time limit.
DEADLINE_SLACK_SECONDS = 3600
# A call that loses this many replicas in turn is probably what kills them.
MOST_TRIES = 12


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
Answer = TypeVar("Answer")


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
        self._may_have_plan = False

    @property
    def elapsed_seconds(self) -> float:
        """The time so far, less what went on compiling or was lost with a service."""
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
        one is `stoppable`, and then raises CancelledError, as measuring does before any plan.
        """
        if stage:
            self.report(stage)
        measuring = call.service == "geodata"
        stop = self.stop if stoppable or (measuring and not self._may_have_plan) else None
        answer = self._step(call, request, lambda: [*self._stream(call, request, stop)][-1])
        self._may_have_plan |= not measuring
        return answer

    def search(
        self, call: Call[Request, Update], request: Request, stage: str, *, show: bool = True
    ) -> Update | None:
        """Return a search's last answer, or None if it was stopped before its first.

        Unset `show` when the search's objective is not the plan's.
        """

        def follow() -> Update | None:
            best = None
            with suppress(CancelledError):
                for best in self._stream(call, request, self.stop):
                    self.report(stage, best.progress if show else None)
            return best

        self.report(stage)
        best = self._step(call, request, follow)
        self._may_have_plan |= best is not None
        if best is not None and show:
            self._shown = best.progress
        return best

    def _step(self, call: Call[Any, Any], request: object, perform: Callable[[], Answer]) -> Answer:
        """A job's run keeps each answer here, so as not to ask for it twice."""
        return perform()

    def _service_returns(self, name: ServiceName) -> bool:
        """Whether a call that lost its replica should be made again."""
        return self._services.healthy(name)

    def _stream(
        self, call: Call[Request, Response], request: Request, stop: Cancellation | None
    ) -> Iterator[Response]:
        for tries_left in reversed(range(MOST_TRIES)):
            before = self.elapsed_seconds
            try:
                yield from self._services.stream(
                    call,
                    request,
                    timeout_seconds=self.remaining_seconds + DEADLINE_SLACK_SECONDS,
                    cancellation=stop,
                    on_compiled=self._leave_out,
                )
                return
            except RefusedError as error:
                raise InputError.at(error.field, error.code, str(error)) from None
            except ServiceError as error:
                if not (error.unavailable and tries_left and self._service_returns(call.service)):
                    raise
            self._leave_out(self.elapsed_seconds - before)  # That work was lost.

    def _leave_out(self, seconds: float) -> None:
        self._start += seconds
