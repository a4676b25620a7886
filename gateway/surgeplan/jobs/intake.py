"""Accepts jobs. A job's record and its place in the queue are written in one transaction."""

import hashlib
import json
import logging
import uuid
from collections.abc import Mapping
from typing import Any

import sqlalchemy as sql
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer

from surgeplan import operations
from surgeplan.jobs.database import exclusive, jobs, storable
from surgeplan.jobs.datasets import Datasets
from surgeplan.jobs.errors import ConflictError, QueueFullError
from surgeplan.jobs.kinds import JobKind
from surgeplan.jobs.store import Row, add_document
from surgeplan.settings import ServerSettings
from surgeplan.sweeps.variants import changes_text
from surgeplan_common.rpc import tracing

log = logging.getLogger("surgeplan.jobs")

APPLICATION = "surgeplan"
WORKFLOW = "run_job"
WORK_QUEUE = "jobs"
SWEEP_QUEUE = "sweeps"
# The lower goes first, so that one sweep does not keep everyone else waiting.
JOB_PRIORITY, VARIANT_PRIORITY = 1, 2


class Intake:
    def __init__(self, engine: sql.Engine, settings: ServerSettings) -> None:
        self._engine, self._settings = engine, settings
        self._queues = DBOSClient(
            system_database_engine=engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            lazy=True,
        )

    def prepare(self, scenario: object, datasets: Datasets) -> operations.Prepared:
        """Read a scenario, and hold it to this server's limits."""
        prepared = operations.prepare(scenario, datasets)
        self._settings.check_size(prepared.case)
        return prepared

    def submit(self, kind: JobKind, request: Any, owner: str, key: str | None) -> Row:
        """Queue a job or, if its idempotency key was used before, return that job."""
        identity = {"owner": owner, "key_hash": None, "request_hash": None}
        if key is not None:
            identity |= {"key_hash": _hash(key), "request_hash": _hash([kind.name, request])}
        with self._engine.connect() as connection:
            if earlier := self._admit(connection, identity):  # Before the cost of reading it.
                return earlier
        datasets = Datasets(self._engine, owner)
        work = kind.check(request, lambda document: self.prepare(document, datasets))
        job = identity | {
            "id": uuid.uuid4().hex,
            "kind": kind.name,
            "name": storable(work.scenario.name),
            "model": work.scenario.model_name,
        }
        queue, text = SWEEP_QUEUE if kind.only_waits else WORK_QUEUE, _json(request)
        with exclusive(self._engine) as connection:
            if earlier := self._admit(connection, identity):
                return earlier
            row = self._add(connection, job, text, queue, JOB_PRIORITY)
            datasets.record_uses(connection, row["id"])
        DBOS.wake_queue(queue)
        fields = {"job_id": row["id"], "kind": kind.name, "caller": owner or None}
        log.info("job accepted", extra={"fields": fields})
        return row

    def add_variants(self, sweep_id: str, changes_by_id: Mapping[str, Any]) -> None:
        """Queue a solve for each variant, unless that was done or the sweep was stopped."""
        with exclusive(self._engine) as connection:
            wanted = jobs.select().filter_by(id=sweep_id, state="running", stop_requested=False)
            sweep = connection.execute(wanted).first()
            if not sweep or connection.execute(jobs.select().filter_by(sweep_id=sweep_id)).first():
                return
            shared = {
                "kind": "solve",
                "sweep_id": sweep_id,
                "owner": sweep.owner,
                "model": sweep.model,
            }
            for solve_id, changes in changes_by_id.items():
                name = storable(f"{sweep.name}: {changes_text(changes)}")
                job = shared | {"id": solve_id, "name": name}
                self._add(connection, job, _json(changes), WORK_QUEUE, VARIANT_PRIORITY)

    def _admit(self, connection: sql.Connection, identity: Row) -> Row | None:
        """Return the job that already has this key. Raise if there is no room for a new one."""
        if identity["key_hash"] is not None:
            same = jobs.select().filter_by(owner=identity["owner"], key_hash=identity["key_hash"])
            if earlier := connection.execute(same).mappings().first():
                if earlier["request_hash"] != identity["request_hash"]:
                    raise ConflictError(
                        f"This Idempotency-Key was used for the {earlier['kind']} {earlier['id']}, "
                        "with another body. Send the same body again, or a new key."
                    )
                return earlier
        waiting = sql.select(sql.func.count()).where(
            jobs.c.state == "queued", jobs.c.sweep_id.is_(None)
        )
        if connection.execute(waiting).scalar_one() >= (most := self._settings.max_queued_jobs):
            raise QueueFullError(f"The queue is full, at {most:,}. Send the job again later.")
        return None

    def _add(
        self, connection: sql.Connection, job: Row, request: bytes, queue: str, priority: int
    ) -> Row:
        insert = jobs.insert().values(**job, trace=tracing.current()).returning(jobs)
        row = connection.execute(insert).mappings().one()
        add_document(connection, row["id"], "request", request)
        self._queues.enqueue_in_transaction(
            connection,
            {
                "workflow_name": WORKFLOW,
                "workflow_id": row["id"],
                "queue_name": queue,
                "priority": priority,
            },
            row["id"],
        )
        return row


def _json(request: Any) -> bytes:
    return json.dumps(request, separators=(",", ":")).encode()


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
