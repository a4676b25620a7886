import re

import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from surgeplan.api.workbench import workbench_routes
from surgeplan.faults import InputError
from surgeplan.settings import ServerSettings


def serve(**environment):
    app = FastAPI()
    app.include_router(workbench_routes(ServerSettings.from_environment(environment)))
    return TestClient(app)


def test_the_page_and_its_files_come_under_a_strict_policy():
    http = serve()
    page = http.get("/")
    policy = page.headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert not re.search(r"unsafe|http|\*", policy)
    script = http.get(re.search(r'src="\.(/assets/[^"]+)"', page.text)[1])
    assert script.headers["content-type"].startswith("text/javascript")
    assert http.get("/assets/missing.js").status_code == 404


def test_a_tile_server_is_the_only_other_host_allowed():
    page = serve(
        SURGEPLAN_TILE_URL="http://127.0.0.1:9/{z}/{x}/{y}.png",
        SURGEPLAN_TILE_ATTRIBUTION='"Maps" <b>',
    ).get("/")
    assert "connect-src 'self' http://127.0.0.1:9;" in page.headers["content-security-policy"]
    assert "{z}/{x}/{y}.png" in page.text
    assert "<b>" not in page.text
    with pytest.raises(InputError, match="SURGEPLAN_TILE_URL"):
        serve(SURGEPLAN_TILE_URL="tiles.example.org")
