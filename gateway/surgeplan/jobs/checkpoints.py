"""Keeps the answer to each of a job's calls as a DBOS step, so that a restart can skip it.

A recipe looks at the clock, so after a restart it may ask other things than before. Each step
therefore carries a digest of its request, and steps with another digest are passed over.
"""

import base64
import dataclasses
import hashlib
import logging
import time
from collections.abc import Callable
from typing import Any, TypedDict

import numpy as np
from dbos import DBOS

from surgeplan import __version__, metrics
from surgeplan.run import Answer, Run, RunProgress
from surgeplan.schema.scenario import SearchSettings
from surgeplan_common.contracts.call import Call, ServiceName
from surgeplan_common.contracts.common import Limits, Progress
from surgeplan_common.rpc import codec, protos
from surgeplan_common.rpc.client import Services
from surgeplan_common.stopping import Cancellation

log = logging.getLogger("surgeplan.jobs")

LARGEST_KEPT_BYTES = 16 << 20


class Step(TypedDict):
    digest: str
    answer: list[str] | None  # Its messages, in base 64. None if it must be asked for again.
    elapsed_seconds: float


class DurableRun(Run):
    """A job's run: it resumes from its checkpoints, and waits for a service that is down."""

    def __init__(
        self,
        services: Services,
        settings: SearchSettings,
        stop: Cancellation,
        on_progress: Callable[[RunProgress], None],
        wait_seconds: float,
    ) -> None:
        super().__init__(services, settings, stop, on_progress)
        self._wait_seconds = wait_seconds
        self._stage = ""

    def report(self, stage: str, progress: Progress | None = None) -> None:
        self._stage = stage
        super().report(stage, progress)

    def _step(self, call: Call[Any, Any], request: object, perform: Callable[[], Answer]) -> Answer:
        timed = metrics.call_seconds.labels(call.service, call.method).time()(perform)
        if call.service == "geodata":  # Its answers are large, and cost little to make again.
            return timed()
        return self._replay_or(timed, call, digest_of(call, request))

    def _replay_or(
        self, perform: Callable[[], Answer], call: Call[Any, Any], digest: str
    ) -> Answer:
        answers: list[Answer] = []
        errors: list[Exception] = []

        def record() -> Step:
            try:
                answers.append(perform())
            except Exception as error:  # DBOS would replay it, although a new try may succeed.
                errors.append(error)
            packed = _pack(call, answers[0]) if answers else None
            return Step(digest=digest, answer=packed, elapsed_seconds=self.elapsed_seconds)

        while (step := _next_step(record))["digest"] != digest:
            pass
        if errors:
            raise errors[0]
        if answers:
            return answers[0]
        if step["answer"] is None:
            return perform()
        metrics.replayed_steps.inc()
        self._leave_out(min(0.0, self.elapsed_seconds - step["elapsed_seconds"]))
        return _unpack(call, step["answer"])

    def _service_returns(self, name: ServiceName) -> bool:
        metrics.lost_calls.labels(name).inc()
        log.warning("call lost", extra={"fields": {"service": name}})
        deadline = time.monotonic() + self._wait_seconds
        while not self._services.healthy(name):
            if not self._may_have_plan:  # A best plan is worth the wait to finish it.
                self.stop.check()
            if time.monotonic() >= deadline:
                return False
            super().report(f"Waiting for the {name} service, which does not answer")
            time.sleep(0.25)
        self.report(self._stage or "Starting")
        return True


def fresh_step(work: Callable[[], None]) -> None:
    """Do `work` as a step, whatever was stored.

    If another gateway has taken the job over, DBOS then ends this run of it.
    """
    outcomes: list[Exception | None] = []

    def record() -> Step:
        try:
            work()
            outcomes.append(None)
        except Exception as error:
            outcomes.append(error)
        return Step(digest="", answer=None, elapsed_seconds=0.0)

    while not outcomes:
        _next_step(record)
    if outcomes[0]:
        raise outcomes[0]


def digest_of(call: Call[Any, Any], request: object) -> str:
    """Digest all that decides the answer, but for the seconds allowed, which no two tries share."""
    digest = hashlib.sha256(f"{__version__} {call.service} {call.file} {call.method}".encode())

    def add(value: object) -> None:
        if isinstance(value, Limits):
            add((value.seed, value.max_iterations))
        elif dataclasses.is_dataclass(value):
            add([getattr(value, field.name) for field in dataclasses.fields(value)])
        elif isinstance(value, np.ndarray):
            add((value.dtype.str, value.shape))
            digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
        elif isinstance(value, tuple | list):
            digest.update(f"[{len(value)}]".encode())
            for item in value:
                add(item)
        else:
            digest.update(f"{value!r};".encode())

    add(request)
    return digest.hexdigest()


def _next_step(record: Callable[[], Step]) -> Step:
    """Return the next stored step or, when none is left, record one."""
    return DBOS.run_step({"name": "call"}, record)


def _pack(call: Call[Any, Any], answer: object) -> list[str] | None:
    if answer is None:
        return None
    packed, size = [], 0
    for message in codec.encode(answer, protos.method_of(call).response):
        if (size := size + message.ByteSize()) > LARGEST_KEPT_BYTES:
            return None
        packed.append(base64.b64encode(message.SerializeToString()).decode())
    return packed


def _unpack(call: Call[Any, Any], packed: list[str]) -> Any:
    read = protos.method_of(call).response.FromString
    return next(codec.decode((read(base64.b64decode(text)) for text in packed), call.response))
