"""The database: its tables, its version and how to reach it."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import sqlalchemy as sql
from sqlalchemy import exc

log = logging.getLogger("surgeplan.jobs")

Result = TypeVar("Result")
Migration = Callable[[sql.Connection], object]

# A new database gets the tables below, and an old one the migrations that it lacks. So every
# change to a table adds a function here: the first takes version 1 to version 2.
MIGRATIONS: Sequence[Migration] = ()
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)
FILE_NAME = "surgeplan.sqlite"
ADVISORY_LOCK = 0x5355_5247

metadata = sql.MetaData()
version = sql.Table("surgeplan_version", metadata, sql.Column("version", sql.Integer))
jobs = sql.Table(
    "surgeplan_jobs",
    metadata,
    sql.Column("number", sql.BigInteger().with_variant(sql.Integer, "sqlite"), primary_key=True),
    sql.Column("id", sql.Text, nullable=False, unique=True),
    sql.Column("owner", sql.Text, nullable=False),
    sql.Column("kind", sql.Text, nullable=False),
    sql.Column("name", sql.Text, nullable=False),
    sql.Column("model", sql.Text, nullable=False),
    sql.Column("state", sql.Text, nullable=False, default="queued", index=True),
    sql.Column("sweep_id", sql.Text, index=True),
    sql.Column("key_hash", sql.Text),
    sql.Column("request_hash", sql.Text),
    sql.Column("stop_requested", sql.Boolean, nullable=False, default=False),
    sql.Column("starts", sql.Integer, nullable=False, default=0),
    sql.Column("trace", sql.JSON),
    sql.Column("progress", sql.JSON),
    sql.Column("error", sql.JSON),
    # Times are seconds since 1970.
    sql.Column("created_at", sql.Double, nullable=False, default=time.time),
    sql.Column("started_at", sql.Double),
    sql.Column("ended_at", sql.Double, index=True),
    sql.UniqueConstraint("owner", "key_hash"),
    sql.Index("surgeplan_jobs_by_owner", "owner", "kind", "number"),
    sqlite_autoincrement=True,
)


def _job_column() -> sql.Column[str]:
    key = sql.ForeignKey(jobs.c.id, ondelete="CASCADE")
    return sql.Column("job_id", sql.Text, key, primary_key=True)


# Apart from the jobs, whose rows change often and must stay small.
documents = sql.Table(
    "surgeplan_documents",
    metadata,
    _job_column(),
    sql.Column("role", sql.Text, primary_key=True),  # "request" or "result"
    sql.Column("json", sql.LargeBinary, nullable=False),
)
datasets = sql.Table(
    "surgeplan_datasets",
    metadata,
    sql.Column("id", sql.Text, primary_key=True),
    sql.Column("owner", sql.Text, nullable=False),
    sql.Column("name", sql.Text, nullable=False),
    sql.Column("created_at", sql.Double, nullable=False, default=time.time),
    sql.Column("data", sql.LargeBinary, nullable=False),
)
dataset_uses = sql.Table(
    "surgeplan_dataset_uses",
    metadata,
    _job_column(),
    sql.Column("dataset_id", sql.Text, primary_key=True, index=True),
)
gateways = sql.Table(
    "surgeplan_gateways",
    metadata,
    sql.Column("id", sql.Text, primary_key=True),
    sql.Column("heartbeat", sql.Double, nullable=False),
)


def open_database(
    url: str | None, data_dir: Path, migrations: Sequence[Migration] = MIGRATIONS
) -> sql.Engine:
    """Connect, and bring the tables up to date. Raise OSError with the cause if that fails."""
    try:
        engine = _engine(url, data_dir)
    except (exc.ArgumentError, ValueError):
        raise OSError("SURGEPLAN_DATABASE_URL is not a URL. Percent-encode its password.") from None
    except OSError as error:
        raise OSError(f"{data_dir} cannot hold jobs: {error}. Give another --data-dir.") from None
    try:
        _migrate(engine, migrations)
    except exc.DBAPIError as error:
        place = engine.url.set(query={}).render_as_string(hide_password=True)
        raise OSError(
            f"The database {place} cannot be opened: {error.orig}\n"
            f"Check {'SURGEPLAN_DATABASE_URL' if url else '--data-dir'}."
        ) from None
    return engine


@contextmanager
def exclusive(engine: sql.Engine) -> Iterator[sql.Connection]:
    """Open a transaction that no other such transaction overlaps, on any gateway."""
    with engine.begin() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.execute(sql.select(sql.func.pg_advisory_xact_lock(ADVISORY_LOCK)))
        yield connection


def patiently(work: Callable[[], Result], give_up: Callable[[], bool]) -> Result:
    """Repeat `work` until the database is back."""
    while True:
        try:
            return work()
        except OUTAGES as error:
            if give_up():
                raise
            log.warning("waiting for the database: %s", getattr(error, "orig", error))
            time.sleep(1)


def storable(text: str) -> str:
    """Postgres holds no NUL, and neither database holds half a surrogate pair."""
    return text.replace("\0", "").encode(errors="replace").decode()


def _engine(url: str | None, data_dir: Path) -> sql.Engine:
    if url is None:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        (path := data_dir.resolve() / FILE_NAME).touch(mode=0o600)
        address = sql.URL.create("sqlite", database=str(path))
    else:
        address = sql.make_url(url)
    shared: dict[str, Any] = {"hide_parameters": True, "pool_size": 10, "max_overflow": 10}
    if address.drivername != "sqlite":
        return sql.create_engine(
            address.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            pool_timeout=10,
            connect_args={
                "connect_timeout": 5,
                "tcp_user_timeout": 30_000,
                # A frozen gateway must not keep the others from a lock.
                "options": f"{address.query.get('options', '')} "
                "-c idle_in_transaction_session_timeout=60s",
            },
            **shared,
        )
    engine = sql.create_engine(address, connect_args={"timeout": 60}, **shared)

    @sql.event.listens_for(engine, "connect")
    def configure(connection: Any, record: object) -> None:
        connection.execute("PRAGMA journal_mode=WAL")  # Polls then never wait for a write.
        connection.execute("PRAGMA foreign_keys=ON")

    return engine


def _migrate(engine: sql.Engine, migrations: Sequence[Migration]) -> None:
    latest = 1 + len(migrations)
    with exclusive(engine) as connection:
        if not sql.inspect(connection).has_table(version.name):
            metadata.create_all(connection)
            connection.execute(version.insert().values(version=latest))
        found = connection.execute(version.select()).scalar_one()
        if found > latest:
            raise OSError(
                f"The stored data has version {found}, and this surgeplan reads up to {latest}. "
                "Upgrade surgeplan, or restore a backup from before the upgrade."
            )
        for migration in migrations[found - 1 :]:
            migration(connection)
        connection.execute(version.update().values(version=latest))
