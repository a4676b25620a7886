"""Versions, retention and backups, on both databases."""

import sqlite3
import subprocess
import time
from contextlib import closing

import pytest
import sqlalchemy as sql

from benchmarks.rig.postgres import programs
from benchmarks.rig.servers import free_port, until
from benchmarks.rig.towns import town
from surgeplan.jobs.database import FILE_NAME, dataset_uses, documents, jobs, open_database
from surgeplan.jobs.datasets import Datasets, remove_unused
from surgeplan.jobs.store import Store
from surgeplan.tables.sources import Content


@pytest.fixture(params=["sqlite", "postgres"])
def url(request):
    return (
        request.getfixturevalue("postgres").new_database() if request.param == "postgres" else None
    )


def add_job(engine, job_id, **values):
    row = {"id": job_id, "owner": "", "kind": "solve", "name": "", "model": ""}
    with engine.begin() as connection:
        connection.execute(jobs.insert().values(row | values))


def column(engine, name):
    with engine.connect() as connection:
        return set(connection.scalars(sql.select(name)))


def test_a_migration_runs_once_and_wholly_or_not_at_all(url, tmp_path):
    def add_column(connection):
        connection.exec_driver_sql("ALTER TABLE surgeplan_jobs ADD COLUMN note TEXT")

    add_job(open_database(url, tmp_path), "old")
    with pytest.raises(OSError, match="note"):
        open_database(url, tmp_path, [add_column, add_column])
    for _ in range(2):
        engine = open_database(url, tmp_path, [add_column])
    assert column(engine, jobs.c.id) == {"old"}
    with pytest.raises(OSError, match="version 2, and this surgeplan reads up to 1"):
        open_database(url, tmp_path)


def test_only_the_first_ending_counts(url, tmp_path):
    store = Store(open_database(url, tmp_path))
    add_job(store.engine, "job")
    assert [store.end("job", "succeeded", result) for result in (b"1", b"2")] == [True, False]
    assert (store.document("job", "result"), store.start("job")) == (b"1", None)


def test_retention_keeps_what_is_unfinished_or_still_needed(url, tmp_path):
    engine = open_database(url, tmp_path)
    store, datasets = Store(engine), Datasets(engine, "")
    for job_id, sweep_id in (("old", None), ("sweep", None), ("variant", "sweep")):
        add_job(engine, job_id, sweep_id=sweep_id)
    used, _ = (datasets.add(Content(name, b"x")) for name in ("used", "unused"))
    datasets.dataset(used, "")
    with engine.begin() as connection:
        datasets.record_uses(connection, "sweep")
    for job_id in ("old", "variant"):
        store.end(job_id, "succeeded", b"{}")

    store.remove_ended(time.time() - 600)
    assert len(column(engine, jobs.c.id)) == 3
    store.remove_ended(time.time() + 600)
    remove_unused(engine, time.time() + 600)
    assert column(engine, jobs.c.id) == {"sweep", "variant"}
    assert column(engine, documents.c.job_id) == {"variant"}
    assert column(engine, sql.table("surgeplan_datasets", sql.column("id")).c.id) == {used}
    assert column(engine, dataset_uses.c.dataset_id) == {used}


def test_a_backup_restores_and_then_expires(url, servers, request):
    """The backup commands are those in docs/deployment.md."""
    first = servers.gateway(database_url=url or "").ready()
    job = first.finished(route := first.submit("solves", town()))
    if url:
        copy, dump = request.getfixturevalue("postgres").new_database(), servers.folder / "dump"
        subprocess.run([programs() / "pg_dump", "--format=custom", "--file", dump, url], check=True)
        subprocess.run([programs() / "pg_restore", "--dbname", copy, dump], check=True)
    else:
        copy = f"sqlite:///{servers.folder / 'backup.sqlite'}"
        with closing(sqlite3.connect(servers.folder / "data" / FILE_NAME)) as live:
            live.execute(f"VACUUM INTO '{servers.folder / 'backup.sqlite'}'")
    first.kill()
    restored = servers.gateway(database_url=copy).ready()
    assert restored.job(route) == job
    if url:
        expiring = servers.gateway(database_url=copy, retention_days=1e-9).ready()
        assert until(lambda: expiring.http.get(route).status_code == 404)


def test_a_database_that_cannot_be_opened_is_named_without_its_password(tmp_path):
    with pytest.raises(OSError, match="SURGEPLAN_DATABASE_URL") as caught:
        open_database(f"postgresql://a:secret@127.0.0.1:{free_port()}/b", tmp_path)
    assert "secret" not in str(caught.value)
    (tmp_path / FILE_NAME).write_text("This is no database. " * 100)
    with pytest.raises(OSError, match="--data-dir"):
        open_database(None, tmp_path)
