"""Runs jobs as DBOS workflows."""

import logging
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import sqlalchemy as sql
from dbos import DBOS, DBOSPortableJSONSerializer
from pydantic import BaseModel

from surgeplan import metrics, operations
from surgeplan.faults import InputError
from surgeplan.jobs.checkpoints import DurableRun, fresh_step
from surgeplan.jobs.database import Result, patiently
from surgeplan.jobs.datasets import Datasets
from surgeplan.jobs.intake import APPLICATION, SWEEP_QUEUE, WORK_QUEUE, WORKFLOW, Intake
from surgeplan.jobs.kinds import KINDS, Host
from surgeplan.jobs.store import Row, Store
from surgeplan.jobs.sweeping import Sweeping, request_of
from surgeplan.jobs.upkeep import Upkeep, repeating
from surgeplan.run import RunProgress
from surgeplan.schema.problem import problem_of
from surgeplan.settings import ServerSettings
from surgeplan_common.errors import ServiceError
from surgeplan_common.rpc import tracing
from surgeplan_common.rpc.client import Services
from surgeplan_common.rpc.logs import current_job
from surgeplan_common.stopping import Cancellation, CancelledError

log = logging.getLogger("surgeplan.jobs")

# Every release shares this, so that a new one finishes an old one's jobs. It starts them afresh,
# since a checkpoint's digest includes the release.
WORKFLOW_VERSION = "1"
RELAY_SECONDS = 0.2
SWEEPS_AT_ONCE = 4
# A job that outlives this many gateways is probably what kills them.
MOST_STARTS = 25


@dataclass(eq=False)
class Execution:
    """A job while it runs on this gateway."""

    job_id: str
    stop: Cancellation = field(default_factory=Cancellation)
    progress: RunProgress | None = None
    stored: RunProgress | None = None

    def show(self, progress: RunProgress) -> None:
        self.progress = progress


class Runner:
    def __init__(self, engine: sql.Engine, services: Services, settings: ServerSettings) -> None:
        self.store, self.services, self.settings = Store(engine), services, settings
        self._executions: set[Execution] = set()
        self._closed = False
        gateway_id = uuid.uuid4().hex
        self._upkeep = Upkeep(self.store, gateway_id, settings)
        self.intake = Intake(engine, settings)
        self._launch(engine, gateway_id)
        self._upkeep.start()
        self._stop_relay = repeating(self._relay, RELAY_SECONDS)

    def cancel(self, job_id: str) -> None:
        self.store.cancel(job_id)
        self._relay()

    def remove(self, job_id: str) -> None:
        self.store.remove(job_id)
        self._relay()

    def close(self) -> None:
        """Take no more jobs, give those running time to end, and leave the rest to be resumed."""
        self._upkeep.stop_chores()
        seconds = round(self.settings.drain_seconds) if self._executions else 0
        if seconds:
            log.info("waiting up to %d s for running jobs; any left will be resumed", seconds)
        DBOS.destroy(destroy_registry=True, workflow_completion_timeout_sec=seconds)
        self._closed = True
        logging.getLogger("dbos").disabled = True  # It would call each hand-over an error.
        self._stop_relay()
        for execution in list(self._executions):
            execution.stop.request()
        self._upkeep.resign()

    def _launch(self, engine: sql.Engine, gateway_id: str) -> None:
        DBOS(
            config={
                "name": APPLICATION,
                "system_database_url": engine.url.render_as_string(hide_password=False),
                "sys_db_pool_size": 10,
                "db_engine_kwargs": {"hide_parameters": True},
                "use_listen_notify": False,
                "executor_id": gateway_id,
                "application_version": WORKFLOW_VERSION,
                "serializer": DBOSPortableJSONSerializer(),
                "log_level": "WARNING",
            }
        )
        library = logging.getLogger("dbos")
        library.handlers, library.propagate = [], True

        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
        def workflow(job_id: str) -> None:
            self._execute(job_id)

        DBOS.launch()
        for queue, at_once, seconds in (
            (WORK_QUEUE, self.settings.max_running_jobs, 0.1),
            (SWEEP_QUEUE, SWEEPS_AT_ONCE, 0.5),
        ):
            DBOS.register_queue(queue, worker_concurrency=at_once, polling_interval_sec=seconds)

    def _relay(self) -> None:
        """Bring cancels from the database, and take progress to it, so that no search waits."""
        if not (executions := list(self._executions)):
            return
        wanted = self.store.still_wanted([execution.job_id for execution in executions])
        for execution in executions:
            if execution.job_id not in wanted:
                execution.stop.request()
        for execution in executions:
            if (progress := execution.progress) and progress is not execution.stored:
                self.store.show(execution.job_id, progress.model_dump(mode="json"))
                execution.stored = progress

    def _execute(self, job_id: str) -> None:
        if (job := self._patiently(lambda: self.store.start(job_id))) is None:
            return
        execution, token = Execution(job_id), current_job.set(job_id)
        if job["stop_requested"]:
            execution.stop.request()
        self._executions.add(execution)
        try:
            with tracing.span(job["kind"], "CONSUMER", job["trace"], job_id) as trace:
                trace_id = trace["traceparent"].split("-")[1] if trace else None
                fields = {"starts": job["starts"], "trace_id": trace_id}
                log.info("job started", extra={"fields": fields})
                self._run_to_end(job, execution)
        finally:
            self._executions.discard(execution)
            current_job.reset(token)

    def _run_to_end(self, job: Row, execution: Execution) -> None:
        started, result, problem = time.monotonic(), None, None
        try:
            result = self._perform(job, execution).model_dump_json().encode()
            state = "cancelled" if execution.stop.requested else "succeeded"
        except CancelledError:
            state = "cancelled"
        except Exception as error:
            state, problem = "failed", problem_of(error).model_dump(mode="json")
            if not self._closed and not isinstance(error, InputError):
                log.error("job failed: %s", error, exc_info=not isinstance(error, ServiceError))
        if self._closed:
            return
        fresh_step(lambda: None)  # Only the job's present owner gets past this.
        progress = execution.progress and execution.progress.model_dump(mode="json")
        if self._patiently(
            lambda: self.store.end(job["id"], state, result, error=problem, progress=progress)
        ):
            seconds = time.monotonic() - started
            metrics.ended_jobs.labels(job["kind"], state).inc()
            metrics.job_seconds.labels(job["kind"]).observe(seconds)
            log.info("job ended", extra={"fields": {"state": state, "seconds": round(seconds, 3)}})

    def _perform(self, job: Row, execution: Execution) -> BaseModel:
        if job["starts"] > MOST_STARTS:
            raise ServiceError(
                "gateway",
                f"The gateway stopped {MOST_STARTS} times while running this job. It may lack "
                "memory: give it more, or make the problem smaller.",
            )
        if (request := self._patiently(lambda: request_of(self.store, job))) is None:
            raise CancelledError  # It was removed.
        prepare = partial(operations.prepare, sources=Datasets(self.store.engine, job["owner"]))
        work = self._patiently(lambda: KINDS[job["kind"]].check(request, prepare))
        start_run = partial(
            DurableRun,
            self.services,
            stop=execution.stop,
            on_progress=execution.show,
            wait_seconds=self.settings.service_wait_seconds,
        )
        sweeping = Sweeping(job, self.store, self.intake, execution.show, lambda: self._closed)
        return work.perform(Host(start_run, sweeping.rows))

    def _patiently(self, work: Callable[[], Result]) -> Result:
        return patiently(work, give_up=lambda: self._closed)
