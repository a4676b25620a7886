"""Uploaded files. They are kept in the database, where every gateway sees them."""

import uuid

import sqlalchemy as sql

from surgeplan.faults import InputError, quote
from surgeplan.jobs.database import dataset_uses, datasets, exclusive, jobs, storable
from surgeplan.jobs.errors import ConflictError
from surgeplan.tables.sources import Content


class Datasets:
    """One caller's datasets, as the `Sources` of a scenario. It notes which were read."""

    def __init__(self, engine: sql.Engine, owner: str) -> None:
        self._engine, self._owner = engine, owner
        self.used: set[str] = set()

    def add(self, content: Content) -> str:
        dataset_id = uuid.uuid4().hex
        row = {"id": dataset_id, "owner": self._owner, "name": storable(content.name)}
        with self._engine.begin() as connection:
            connection.execute(datasets.insert().values(**row, data=content.data))
        return dataset_id

    def remove(self, dataset_id: str) -> None:
        with exclusive(self._engine) as connection:
            if not connection.execute(datasets.delete().where(self._is(dataset_id))).rowcount:
                raise _unknown(dataset_id, "id")
            readers = sql.select(jobs.c.kind, jobs.c.id).join_from(jobs, dataset_uses)
            unfinished = (dataset_uses.c.dataset_id == dataset_id) & jobs.c.ended_at.is_(None)
            if reader := connection.execute(readers.where(unfinished)).first():
                raise ConflictError(
                    f"The {reader.kind} {reader.id} needs this dataset. Wait for it, or cancel it."
                )

    def record_uses(self, connection: sql.Connection, job_id: str) -> None:
        """Keep the datasets read so far from being removed under a job."""
        for dataset_id in self.used:
            if not connection.scalar(sql.select(datasets.c.id).where(self._is(dataset_id))):
                raise _unknown(dataset_id, "")
            connection.execute(dataset_uses.insert().values(job_id=job_id, dataset_id=dataset_id))

    def file(self, path: str, field: str) -> Content:
        message = (
            f"{quote(path)} is a path, and a server reads none. Give the rows themselves, or "
            'upload the file to /v1/datasets and give {"dataset": id}.'
        )
        raise InputError.at(field, "path_not_allowed", message)

    def dataset(self, dataset_id: str, field: str) -> Content:
        with self._engine.connect() as connection:
            row = connection.execute(datasets.select().where(self._is(dataset_id))).first()
        if row is None:
            raise _unknown(dataset_id, field)
        self.used.add(row.id)
        return Content(row.name, row.data)

    def _is(self, dataset_id: str) -> sql.ColumnElement[bool]:
        return (datasets.c.id == storable(dataset_id)) & (datasets.c.owner == self._owner)


def remove_unused(engine: sql.Engine, before: float) -> None:
    """Remove the datasets uploaded before a time that no job on record has read."""
    in_use = sql.select(dataset_uses.c.dataset_id)
    with exclusive(engine) as connection:
        old = (datasets.c.created_at < before) & datasets.c.id.not_in(in_use)
        connection.execute(datasets.delete().where(old))


def _unknown(dataset_id: str, field: str) -> InputError:
    message = f"There is no dataset {quote(dataset_id)}. Upload the file to /v1/datasets."
    return InputError.at(field, "unknown_dataset", message)
