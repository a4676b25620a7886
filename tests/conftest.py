import pytest
from hypothesis import settings

from surgeplan.connect import connect
from tests.support.planner import Planner
from tests.support.processes import start_gateway
from tests.support.shared import SHARED

settings.register_profile("quick", deadline=None, derandomize=True, database=None, max_examples=25)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def services():
    """The four gRPC services, embedded."""
    with connect() as connected:
        yield connected


@pytest.fixture(scope="session")
def planner(services):
    return Planner(services)


@pytest.fixture(scope="session")
def gateway(tmp_path_factory):
    """A real `surgeplan serve`, shared by the tests that leave it as they found it."""
    with start_gateway(tmp_path_factory.mktemp("gateway")) as running:
        yield running


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "cases").is_dir():
        pytest.skip(f"no reference data in {SHARED}; set SURGEPLAN_SHARED")
    return SHARED
