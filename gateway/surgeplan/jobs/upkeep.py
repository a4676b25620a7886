"""What every gateway does in the background: heartbeats, takeovers and removing old data."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from dbos import DBOS

from surgeplan import metrics
from surgeplan.jobs.database import OUTAGES, gateways
from surgeplan.jobs.datasets import remove_unused
from surgeplan.jobs.store import Store
from surgeplan.schema.problem import problem_of
from surgeplan.settings import ServerSettings

log = logging.getLogger("surgeplan.jobs")

TIDY_SECONDS = 10
BEATS_PER_TAKEOVER = 8
DAY_SECONDS = 86_400


def repeating(chore: Callable[[], None], seconds: float) -> Callable[[], None]:
    """Do `chore` now and then at intervals, on a thread of its own. Return how to stop."""
    stopped = threading.Event()

    def repeat() -> None:
        while not stopped.is_set():
            try:
                chore()
            except OUTAGES:
                pass  # Whatever needs the database says so; a chore just comes round again.
            except Exception:
                if not stopped.is_set():
                    log.exception("a background task failed, and will be tried again")
            stopped.wait(seconds)

    def stop() -> None:
        stopped.set()
        thread.join(2)

    thread = threading.Thread(target=repeat, name=chore.__name__, daemon=True)
    thread.start()
    return stop


class Upkeep:
    def __init__(self, store: Store, gateway_id: str, settings: ServerSettings) -> None:
        self._store, self._id, self._settings = store, gateway_id, settings
        # Each gateway's last heartbeat, and when this one first saw it. No clocks are compared.
        self._seen: dict[str, tuple[float, float]] = {}
        self._beat()  # Before any job is taken: work with no living owner is requeued at once.

    def start(self) -> None:
        seconds = min(1.0, self._settings.takeover_seconds / BEATS_PER_TAKEOVER)
        self._stop_beating = repeating(self._beat, seconds)
        self._chores = [repeating(self._take_over, seconds), repeating(self._tidy, TIDY_SECONDS)]

    def stop_chores(self) -> None:
        for stop in self._chores:
            stop()

    def resign(self) -> None:
        """Let another gateway take this one's jobs without waiting to see if it is dead."""
        self._stop_beating()
        with suppress(*OUTAGES), self._store.engine.begin() as connection:
            connection.execute(gateways.delete().filter_by(id=self._id))

    def _beat(self) -> None:
        with self._store.engine.begin() as connection:
            beat = gateways.update().filter_by(id=self._id).values(heartbeat=time.time())
            if not connection.execute(beat).rowcount:
                connection.execute(gateways.insert().values(id=self._id, heartbeat=time.time()))

    def _take_over(self) -> None:
        self._living()  # DBOS would wait out an outage in silence, and this must see it.
        pending = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        owners = {workflow.executor_id for workflow in pending if workflow.executor_id}
        if dead := owners - self._living():
            for workflow in DBOS.recover_workflows(sorted(dead)):
                metrics.taken_over.inc()
                fields = {"job_id": workflow.get_workflow_id()}
                log.warning("job requeued, since its gateway stopped", extra={"fields": fields})

    def _living(self) -> set[str]:
        # If the database is down, the count starts again: nobody could beat meanwhile.
        earlier, self._seen = self._seen, {}
        with self._store.engine.begin() as connection:
            rows, now, seen = connection.execute(gateways.select()).all(), time.monotonic(), {}
            for gateway, heartbeat in rows:
                last, since = earlier.get(gateway, (None, now))
                since = since if last == heartbeat else now
                if now - since < self._settings.takeover_seconds:
                    seen[gateway] = heartbeat, since
                elif gateway != self._id:
                    connection.execute(gateways.delete().filter_by(id=gateway, heartbeat=heartbeat))
        self._seen = seen
        return {self._id, *seen}

    def _tidy(self) -> None:
        """Drop the checkpoints of jobs that are over, and whatever is past its retention."""
        over = DBOS.list_workflows(
            status=["SUCCESS", "ERROR"], limit=2000, load_input=False, load_output=False
        )
        for workflow in over:
            if workflow.status == "ERROR":  # It broke while ending its job.
                problem = problem_of(RuntimeError()).model_dump(mode="json")
                self._store.end(workflow.workflow_id, "failed", error=problem)
        if over:
            DBOS.delete_workflows([workflow.workflow_id for workflow in over])
        if days := self._settings.retention_days:
            before = time.time() - days * DAY_SECONDS
            self._store.remove_ended(before)
            remove_unused(self._store.engine, before)
