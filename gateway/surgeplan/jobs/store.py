"""The tables of jobs and datasets."""

import uuid
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sql

from surgeplan.faults import InputError, quote
from surgeplan.tables.sources import Content

metadata = sql.MetaData()
jobs = sql.Table(
    "surgeplan_jobs",
    metadata,
    sql.Column("number", sql.Integer, primary_key=True),
    sql.Column("id", sql.Text, unique=True),
    *(sql.Column(name, sql.Text) for name in ("kind", "state", "name", "model", "created_at")),
    *(sql.Column(name, sql.JSON) for name in ("progress", "error", "request", "result")),
)
datasets = sql.Table(
    "surgeplan_datasets",
    metadata,
    sql.Column("id", sql.Text, primary_key=True),
    sql.Column("name", sql.Text),
    sql.Column("data", sql.LargeBinary),
)
BRIEF = [column for column in jobs.c if column.name not in ("request", "result")]


class Store:
    def __init__(self, url: str) -> None:
        self._engine = sql.create_engine(url, connect_args={"timeout": 30})
        metadata.create_all(self._engine)

    def _run(self, statement: Any) -> list[dict[str, Any]]:
        with self._engine.begin() as connection:
            result = connection.execute(statement)
            return [dict(row) for row in result.mappings()] if result.returns_rows else []

    def add_job(self, **values: Any) -> str:
        job_id, now = uuid.uuid4().hex, datetime.now(UTC).isoformat()
        self._run(jobs.insert().values(id=job_id, state="queued", created_at=now, **values))
        return job_id

    def job(self, job_id: str, *, whole: bool = True) -> dict[str, Any] | None:
        rows = self._run(sql.select(*(jobs.c if whole else BRIEF)).where(jobs.c.id == job_id))
        return rows[0] if rows else None

    def page(self, kind: str, before: int | None, size: int) -> list[dict[str, Any]]:
        query = sql.select(*BRIEF).where(jobs.c.kind == kind).order_by(jobs.c.number.desc())
        return self._run((query.where(jobs.c.number < before) if before else query).limit(size))

    def update(self, job_id: str, **values: Any) -> None:
        self._run(jobs.update().where(jobs.c.id == job_id).values(**values))

    def remove(self, job_id: str) -> None:
        self._run(jobs.delete().where(jobs.c.id == job_id))

    def add_dataset(self, content: Content) -> str:
        dataset_id = uuid.uuid4().hex
        self._run(datasets.insert().values(id=dataset_id, name=content.name, data=content.data))
        return dataset_id

    def file(self, path: str, field: str) -> Content:
        message = (
            f"{quote(path)} is a path, and a server reads none. Give the rows themselves, or "
            'upload the file to /v1/datasets and give {"dataset": id}.'
        )
        raise InputError.at(field, "path_not_allowed", message)

    def dataset(self, dataset_id: str, field: str) -> Content:
        if not (rows := self._run(datasets.select().where(datasets.c.id == dataset_id))):
            message = f"There is no dataset {quote(dataset_id)}. Upload it to /v1/datasets."
            raise InputError.at(field, "unknown_dataset", message)
        return Content(rows[0]["name"], rows[0]["data"])
