"""Runs a command's work on a gateway, for --server."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import httpx
from pydantic import BaseModel

import surgeplan_client
from surgeplan.cli.running import ShowProgress, watch
from surgeplan.evaluation import EvaluationRequest
from surgeplan.faults import Fault, InputError, quote
from surgeplan.run import RunProgress
from surgeplan.schema.base import Notice
from surgeplan.schema.parsing import with_changes
from surgeplan.schema.plan import GivenPlan, Plan
from surgeplan.schema.simulation import Simulation, SimulationOptions
from surgeplan.schema.sweep import Sweep, SweepRequest
from surgeplan.sweeps.variants import list_variants
from surgeplan_common.errors import ServiceError
from surgeplan_common.stopping import Cancellation, CancelledError

KEY_VARIABLE = "SURGEPLAN_API_KEY"
OUTAGE_SECONDS = 300


def solve(url: str, document: Any, folder: Path) -> Plan:
    with _client(url) as client:
        return Plan.model_validate(_run(client.solves, _upload(client, document, folder)))


def validate(url: str, document: Any, folder: Path) -> tuple[str, int, int, list[Notice]]:
    """Return the model, the counts of zones and sites, and the warnings."""
    with _client(url) as client:
        found = client.validate(_upload(client, document, folder))
    warnings = [Notice.model_validate(notice) for notice in found["warnings"]]
    return found["model"], found["zone_count"], found["site_count"], warnings


def evaluate(url: str, request: EvaluationRequest, folder: Path) -> Plan:
    with _client(url) as client:
        plan = client.evaluate(
            _upload(client, request.scenario, folder),
            _json(request.plan),
            alternative=request.alternative,
            against=_json(request.against) if request.against else None,
        )
    return Plan.model_validate(plan)


def simulate(
    url: str, document: Any, folder: Path, plan: GivenPlan, options: SimulationOptions
) -> Simulation:
    with _client(url) as client:
        body = {"scenario": _upload(client, document, folder), "plan": _json(plan)}
        return Simulation.model_validate(
            _run(client.simulations, body | {"options": _json(options)})
        )


def sweep(url: str, request: SweepRequest, folder: Path) -> Sweep:
    list_variants(request)  # A bad grid is refused before anything is uploaded.
    with _client(url) as client:

        def uploaded(key: str, value: Any) -> Any:
            """A value that is swept may be a file too."""
            part = _upload(client, with_changes({}, {key: value}), folder)
            for step in key.replace("[", ".").replace("]", "").split("."):
                if step == "file" and step not in part:
                    message = f"With --server, vary {quote(key.removesuffix('.file'))} itself."
                    raise InputError.at(key, "path_not_allowed", message)
                part = part[step]
            return part

        sent = {v.key: [uploaded(v.key, value) for value in v.values] for v in request.vary}
        vary = [{"key": key, "values": values} for key, values in sent.items()]
        body = {"scenario": _upload(client, request.scenario, folder), "vary": vary}
        result = Sweep.model_validate(_run(client.sweeps, body))
    for row in result.rows:
        row.changes = {v.key: v.values[sent[v.key].index(row.changes[v.key])] for v in request.vary}
    return result.model_copy(update={"vary": request.vary})


def export(url: str, plan: Plan, ending: Any, table: Any) -> bytes:
    with _client(url) as client:
        return client.export(_json(plan), ending, table=table)


@contextmanager
def _client(url: str) -> Iterator[surgeplan_client.Client]:
    """Yield a client, and turn its errors into the command's own."""
    _check_reachable(url)
    key = os.environ.get(KEY_VARIABLE)
    try:
        with surgeplan_client.Client(url, key, retry_seconds=OUTAGE_SECONDS) as client:
            yield client
    except surgeplan_client.CancelledError:
        raise CancelledError from None
    except surgeplan_client.AuthenticationError:
        cause = "refused the key in" if key else "needs an API key. Put yours in"
        raise ServiceError("gateway", f"{url} {cause} {KEY_VARIABLE}.") from None
    except surgeplan_client.ApiError as error:
        if error.status not in (413, 422):
            raise ServiceError("gateway", f"{url}: {error}") from None
        faults = [Fault.model_validate(fault) for fault in error.faults]
        raise InputError(faults or [Fault(code="refused", message=str(error))]) from None
    except surgeplan_client.UnreachableError as error:
        raise ServiceError("gateway", str(error)) from None


def _check_reachable(url: str) -> None:
    """A mistyped address should fail now, and not be waited for as an outage is."""
    try:
        answer = httpx.get(f"{url.rstrip('/')}/healthz", timeout=30)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol):
        message = f"{quote(url)} is not a URL. Write it as http://HOST:PORT."
        raise InputError.at("--server", "bad_value", message) from None
    except httpx.TransportError as error:
        raise ServiceError(
            "gateway", f"No gateway answers at {url}: {error}. Check --server."
        ) from None
    if answer.is_redirect or answer.status_code == 404:
        raise ServiceError(
            "gateway", f"{url} answers {answer.status_code}, not as a gateway. Check --server."
        )


def _upload(client: surgeplan_client.Client, document: Any, folder: Path) -> Any:
    if not isinstance(document, dict):
        raise InputError.at("", "bad_value", "A scenario should be an object of keys and values.")
    # Strict JSON has no NaN and no dates; as text, the server names the cells that hold them.
    plain = json.loads(json.dumps(document, default=str), parse_constant=str)
    return client.upload_files(plain, folder)


def _run(jobs: surgeplan_client.Jobs[Any, Any], body: Any) -> Any:
    job_id = jobs.submit(body)["id"]

    def work(stop: Cancellation, show: ShowProgress) -> Any:
        def on_progress(job: Any) -> None:
            waiting = {"stage": "Queued", "elapsed_seconds": 0, "time_limit_seconds": 1}
            show(RunProgress.model_validate(job.get("progress") or waiting))

        with stop.calling(lambda: jobs.cancel(job_id)):
            return jobs.result(job_id, on_progress=on_progress)

    try:
        return watch(work)
    except surgeplan_client.UnreachableError as error:
        raise ServiceError("gateway", f"{error} It keeps the job, whose id is {job_id}.") from None


def _json(document: BaseModel) -> dict[str, Any]:
    return document.model_dump(mode="json")
