import os

import pytest

from benchmarks.rig.postgres import programs, running_postgres
from benchmarks.rig.servers import running_servers


@pytest.fixture(scope="session")
def postgres():
    if programs() is None and not os.environ.get("CI"):
        pytest.skip("Postgres is not installed")
    with running_postgres() as running:
        yield running


@pytest.fixture
def servers():
    with running_servers() as running:
        yield running


@pytest.fixture(scope="module")
def module_servers():
    with running_servers() as running:
        yield running
