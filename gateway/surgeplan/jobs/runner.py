"""Runs jobs as DBOS workflows."""

import logging
from collections import defaultdict
from typing import Any

from dbos import DBOS, DBOSPortableJSONSerializer, SetWorkflowID

from surgeplan.jobs.kinds import KINDS, JobKind
from surgeplan.jobs.store import Store
from surgeplan.run import Run, RunProgress
from surgeplan.schema.problem import problem_of
from surgeplan_common.rpc.client import Services
from surgeplan_common.stopping import Cancellation, CancelledError

log = logging.getLogger("surgeplan.jobs")


class Runner:
    def __init__(self, url: str, services: Services) -> None:
        self.store, self.services = Store(url), services
        self._stops: dict[str, Cancellation] = defaultdict(Cancellation)
        DBOS(
            config={
                "name": "surgeplan",
                "system_database_url": url,
                "application_version": "1",
                "serializer": DBOSPortableJSONSerializer(),
                "log_level": "WARNING",
            }
        )

        @DBOS.workflow(name="run_job")
        def workflow(job_id: str) -> None:
            self._perform(job_id)

        self._workflow = workflow
        DBOS.launch()
        self._queue = DBOS.register_queue("jobs", worker_concurrency=2, polling_interval_sec=0.1)

    def close(self) -> None:
        DBOS.destroy()

    def submit(self, kind: JobKind, request: Any) -> str:
        scenario = kind.check(request, self.store).scenario
        job_id = self.store.add_job(
            kind=kind.name, name=scenario.name, model=scenario.model_name, request=request
        )
        with SetWorkflowID(job_id):
            self._queue.enqueue(self._workflow, job_id)
        return job_id

    def cancel(self, job_id: str) -> None:
        self._stops[job_id].request()

    def _perform(self, job_id: str) -> None:
        job, stop = self.store.job(job_id), self._stops[job_id]
        if job is None:
            return

        def show(progress: RunProgress) -> None:
            self.store.update(job_id, state="running", progress=progress.model_dump(mode="json"))

        try:
            work = KINDS[job["kind"]].check(job["request"], self.store)
            result = work.perform(lambda settings: Run(self.services, settings, stop, show))
            state = "cancelled" if stop.requested else "succeeded"
            self.store.update(job_id, state=state, result=result.model_dump(mode="json"))
        except CancelledError:
            self.store.update(job_id, state="cancelled")
        except Exception as error:
            log.exception("job %s failed", job_id)
            self.store.update(
                job_id, state="failed", error=problem_of(error).model_dump(mode="json")
            )
