import pytest

from benchmarks.browser import chromium
from tests.support.workbench import Workbench


@pytest.fixture(scope="module")
def browser():
    """For one module at a time, since Playwright keeps an event loop running in its thread."""
    with chromium() as launched:
        yield launched


@pytest.fixture
def open_workbench(browser):
    """Every page is held to no console error and no request to another host."""
    opened = []

    def open_one(url, **options):
        opened.append(Workbench(browser, url, **options))
        return opened[-1]

    yield open_one
    for each in opened:
        each.page.context.close()
    for each in opened:
        assert each.unexpected_errors() == []
        assert each.other_hosts() == set()


@pytest.fixture
def bench(open_workbench, gateway):
    return open_workbench(gateway.url)
