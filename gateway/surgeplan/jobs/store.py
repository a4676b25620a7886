"""The record of each job: what callers see. DBOS keeps the queue and the checkpoints."""

import time
from collections.abc import Collection, Mapping
from typing import Any, Literal

import sqlalchemy as sql

from surgeplan.jobs.database import documents, exclusive, jobs, storable

Row = Mapping[Any, Any]
Role = Literal["request", "result"]

UNFINISHED = jobs.c.state.in_(("queued", "running"))
# Built once, since polls are most of a gateway's requests.
FIND = jobs.select().where(jobs.c.id == sql.bindparam("id"))
READ = sql.select(documents.c.json).where(
    documents.c.job_id == sql.bindparam("id"), documents.c.role == sql.bindparam("role")
)


class Store:
    """Every write here may safely be repeated, since a lost connection hides whether it held."""

    def __init__(self, engine: sql.Engine) -> None:
        self.engine = engine

    def job(self, job_id: str) -> Row | None:
        with self.engine.connect() as connection:
            return connection.execute(FIND, {"id": storable(job_id)}).mappings().first()

    def document(self, job_id: str, role: Role) -> bytes | None:
        with self.engine.connect() as connection:
            return connection.scalar(READ, {"id": job_id, "role": role})

    def page(self, owner: str, kind: str, before: int | None, size: int) -> list[Row]:
        query = jobs.select().where(jobs.c.owner == owner, jobs.c.kind == kind)
        query = query.where(jobs.c.number < before) if before else query
        return self._rows(query.order_by(jobs.c.number.desc()).limit(size))

    def variants(self, sweep_id: str) -> list[Row]:
        return self._rows(jobs.select().where(jobs.c.sweep_id == sweep_id))

    def count_unfinished(self) -> dict[str, int]:
        query = sql.select(jobs.c.state, sql.func.count().label("jobs")).where(UNFINISHED)
        counts = {row["state"]: row["jobs"] for row in self._rows(query.group_by(jobs.c.state))}
        return {"queued": 0, "running": 0} | counts

    def still_wanted(self, job_ids: Collection[str]) -> set[str]:
        """Leave out the jobs that were cancelled or removed, or that another gateway ended."""
        query = sql.select(jobs.c.id).where(jobs.c.id.in_(job_ids), ~jobs.c.stop_requested)
        return {row["id"] for row in self._rows(query.where(UNFINISHED))}

    def start(self, job_id: str) -> Row | None:
        """Mark the job as running and return it, unless it is over."""
        started_at = sql.func.coalesce(jobs.c.started_at, time.time())
        change = _change(job_id).values(
            state="running", started_at=started_at, starts=jobs.c.starts + 1
        )
        with self.engine.begin() as connection:
            return connection.execute(change.returning(jobs)).mappings().first()

    def show(self, job_id: str, progress: object) -> None:
        with self.engine.begin() as connection:
            connection.execute(_change(job_id).values(progress=progress))

    def end(self, job_id: str, state: str, result: bytes | None = None, **values: Any) -> bool:
        """Only the first ending counts, so a job never has two results."""
        with self.engine.begin() as connection:
            change = _change(job_id).values(state=state, ended_at=time.time(), **values)
            ended = connection.execute(change).rowcount > 0
            if ended and result is not None:
                add_document(connection, job_id, "result", result)
        if state == "failed":
            self.cancel(job_id)  # Any variants that it leaves behind.
        return ended

    def cancel(self, job_id: str) -> None:
        """End what has not started, and ask the rest to stop."""
        with exclusive(self.engine) as connection:
            change = jobs.update().where(_with_variants(job_id), UNFINISHED)
            connection.execute(change.values(stop_requested=True))
            waiting = change.where(jobs.c.state == "queued")
            connection.execute(waiting.values(state="cancelled", ended_at=time.time()))

    def remove(self, job_id: str) -> None:
        with exclusive(self.engine) as connection:
            connection.execute(jobs.delete().where(_with_variants(job_id)))

    def remove_ended(self, before: float) -> None:
        """A variant stays for as long as its sweep."""
        sweeps = jobs.alias()
        kept = sql.select(sweeps.c.id).where(
            sweeps.c.id == jobs.c.sweep_id, sql.func.coalesce(sweeps.c.ended_at, before) >= before
        )
        with exclusive(self.engine) as connection:
            connection.execute(jobs.delete().where(jobs.c.ended_at < before, ~kept.exists()))

    def _rows(self, query: sql.Executable) -> list[Row]:
        with self.engine.connect() as connection:
            return list(connection.execute(query).mappings())


def add_document(connection: sql.Connection, job_id: str, role: Role, json: bytes) -> None:
    connection.execute(documents.insert().values(job_id=job_id, role=role, json=json))


def _change(job_id: str) -> sql.Update:
    return jobs.update().where(jobs.c.id == job_id, UNFINISHED)


def _with_variants(job_id: str) -> sql.ColumnElement[bool]:
    return (jobs.c.id == job_id) | (jobs.c.sweep_id == job_id)
