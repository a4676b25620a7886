"""A Postgres server of one's own."""

import os
import secrets
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg

from benchmarks.rig.servers import free_port

USER = "surgeplan"


def programs() -> Path | None:
    """Return the folder of Postgres's programs, if it is installed."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return Path(found).resolve().parent if found else None


class Postgres:
    def __init__(self, folder: Path) -> None:
        if (found := programs()) is None:
            raise SystemExit("Postgres is not installed. Install it, or put initdb on the PATH.")
        self.port, self.password, self._programs = free_port(), secrets.token_hex(8), found
        self._folder, self._user = folder, "nobody" if os.geteuid() == 0 else None  # Never root.
        (folder / "password").write_text(self.password)
        if self._user:
            for path in (folder, folder / "password"):
                shutil.chown(path, self._user)
        options = "--no-sync", "--encoding=UTF8", "--locale=C", "--auth=scram-sha-256"
        self._run("initdb", "-D", "data", "-U", USER, "--pwfile=password", *options)

    def start(self) -> None:
        options = f"-p {self.port} -h 127.0.0.1 -k ''"
        self._run("pg_ctl", "-D", "data", "-l", "log", "-o", options, "--wait", "start")

    def crash(self) -> None:
        """Stop with no checkpoint, so that the next start must recover from the log."""
        self._run("pg_ctl", "-D", "data", "-m", "immediate", "--wait", "stop")

    def url(self, database: str) -> str:
        return f"postgresql://{USER}:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self, name: str = "") -> str:
        name = name or f"trial_{secrets.token_hex(4)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _run(self, program: str, *arguments: str) -> None:
        subprocess.run(
            [self._programs / program, *arguments],
            cwd=self._folder,
            user=self._user,
            stdout=subprocess.DEVNULL,
            check=True,
        )


@contextmanager
def running_postgres() -> Iterator[Postgres]:
    with tempfile.TemporaryDirectory(prefix="postgres-") as folder:
        postgres = Postgres(Path(folder))
        postgres.start()
        try:
            yield postgres
        finally:
            postgres.crash()
