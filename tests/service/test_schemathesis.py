"""Generated requests, valid and not, get no 5xx and no answer outside the OpenAPI document."""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.rig.towns import town

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
)
EXAMPLES = os.environ.get("SURGEPLAN_FUZZ_EXAMPLES", "4")


def test_the_api_keeps_to_its_document(servers, postgres, tmp_path):
    gateway = servers.gateway(database_url=postgres.new_database(), max_time_limit_seconds=600)
    # Generated ids name nothing, so the routes that take one are also given real ones.
    solve = gateway.ready().finished(gateway.submit("solves", town()))
    bodies = {
        "simulations": {"scenario": town(), "plan": solve["plan"], "options": {"replications": 2}},
        "sweeps": {"scenario": town(), "vary": [{"key": "search.seed", "values": [1]}]},
    }
    jobs = {kind: gateway.finished(gateway.submit(kind, body)) for kind, body in bodies.items()}
    (tmp_path / "schemathesis.toml").write_text(
        "".join(
            f'[[operations]]\ninclude-path-regex = "^/v1/{kind}/"\nexclude-method = "DELETE"\n'
            f'parameters = {{ "path.id" = "{job["id"]}" }}\n'
            for kind, job in (jobs | {"solves": solve}).items()
        )
    )
    (tmp_path / "openapi.json").write_bytes(gateway.http.get("/openapi.json").content)
    done = subprocess.run(
        [
            *(Path(sys.executable).with_name("schemathesis"), "run"),
            *("openapi.json", "--url", f"http://{gateway.address}"),
            *("--checks", ",".join(CHECKS), "--phases", "examples,fuzzing"),
            *("--max-examples", EXAMPLES, "--generation-deterministic", "--no-shrink"),
            *("--suppress-health-check", "all", "--request-timeout", "300"),
        ],
        cwd=tmp_path,
        env=os.environ | {"NO_PROXY": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    print(done.stdout, done.stderr)
    assert done.returncode == 0
    assert not gateway.events("job failed")
