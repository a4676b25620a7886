"""The client itself."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self
from urllib.parse import quote

import httpx

from surgeplan_client.errors import invalid_input
from surgeplan_client.files import PLAN_KEY, is_path, map_sources, read_file
from surgeplan_client.jobs import Jobs, OnProgress
from surgeplan_client.transport import ApiKey, Transport

if TYPE_CHECKING:
    from surgeplan_client import types

Document = Mapping[str, Any]
FilePath = str | os.PathLike[str]
# An evaluation answers only when it is done, and a service may have to compile first.
TIMEOUT = httpx.Timeout(600, connect=10)


class Client:
    """A surgeplan gateway. One client may be shared by threads.

    A scenario is a dict or the path of a JSON file; the files that it names are uploaded.
    `api_key` is a key or a token, or a function that is asked for one before each request.
    A request is repeated through an outage for up to `retry_seconds`. Pass `http` for proxies,
    certificates or timeouts of your own.
    """

    def __init__(
        self,
        url: str,
        api_key: ApiKey = None,
        *,
        retry_seconds: float = 60,
        http: httpx.Client | None = None,
    ) -> None:
        if not url.lower().startswith(("http://", "https://")):
            raise ValueError(f'"{url}" should start with http:// or https://.')
        self._owns_http = http is None
        self._transport = transport = Transport(
            http or httpx.Client(timeout=TIMEOUT), url.rstrip("/"), api_key, retry_seconds
        )
        self.solves: Jobs[types.SolveJob, types.Plan] = Jobs(transport, "/v1/solves", "plan")
        self.sweeps: Jobs[types.SweepJob, types.Sweep] = Jobs(transport, "/v1/sweeps", "sweep")
        self.simulations: Jobs[types.SimulationJob, types.Simulation] = Jobs(
            transport, "/v1/simulations", "simulation"
        )

    def close(self) -> None:
        if self._owns_http:
            self._transport.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def solve(self, scenario: Document | FilePath, *, on_progress: OnProgress = None) -> types.Plan:
        """Find a plan. If none exists, the plan's `status` and `reasons` say why."""
        job = self.solves.submit(self.upload_files(scenario))
        return self.solves.result(job["id"], on_progress=on_progress)

    def validate(self, scenario: Document | FilePath) -> types.Validation:
        """Check a scenario, and solve nothing. Faults are raised as an InvalidInputError."""
        return self._transport.json("POST", "/v1/validations", json=self.upload_files(scenario))

    def evaluate(
        self,
        scenario: Document | FilePath,
        plan: Document,
        *,
        alternative: int | None = None,
        against: Document | None = None,
    ) -> types.Plan:
        """Score a plan, or its Nth `alternative`, and list the rules that it breaks."""
        body = {"scenario": self.upload_files(scenario), "plan": plan}
        body |= _given(alternative=alternative, against=against)
        return self._transport.json("POST", "/v1/evaluations", json=body)

    def simulate(
        self,
        scenario: Document | FilePath,
        plan: Document,
        *,
        replications: int | None = None,
        site: str | None = None,
        on_progress: OnProgress = None,
    ) -> types.Simulation:
        """Run a plan, or one `site` of it, under randomness."""
        body = {"scenario": self.upload_files(scenario), "plan": plan}
        job = self.simulations.submit(
            body | {"options": _given(replications=replications, site=site)}
        )
        return self.simulations.result(job["id"], on_progress=on_progress)

    def sweep(
        self,
        scenario: Document | FilePath,
        vary: Mapping[str, Sequence[Any]],
        *,
        on_progress: OnProgress = None,
    ) -> types.Sweep:
        """Solve every combination of the values, which are given by dotted key."""
        variations = [{"key": key, "values": list(values)} for key, values in vary.items()]
        job = self.sweeps.submit({"scenario": self.upload_files(scenario), "vary": variations})
        return self.sweeps.result(job["id"], on_progress=on_progress)

    def export(
        self,
        plan: Document,
        format: Literal["csv", "xlsx", "geojson", "gpkg", "html"],
        *,
        table: Literal["sites", "zones", "assignments"] | None = None,
    ) -> bytes:
        """Return the plan as a file. `table` chooses what a CSV file holds."""
        query = _given(format=format, table=table)
        return self._transport.send("POST", "/v1/exports", json=plan, params=query).content

    def example(self, name: str) -> types.Scenario:
        """Return a bundled, synthetic scenario, such as "dispensing"."""
        return self._transport.json("GET", f"/v1/examples/{quote(name, safe='')}")

    def upload(self, file: FilePath | bytes, name: str | None = None) -> types.Dataset:
        """Upload a file. A scenario then names it as `{"dataset": id}`."""
        if not isinstance(file, bytes):
            name, file = name or Path(file).name, read_file(Path(file), "file")
        return self._transport.json("POST", "/v1/datasets", files={"file": (name or "data", file)})

    def upload_files(self, scenario: Document | FilePath, folder: FilePath = ".") -> types.Scenario:
        """Return the scenario as a server takes it, with a dataset in place of each path.

        Paths are taken from the scenario file's own folder or, for a dict, from `folder`.
        """
        if isinstance(scenario, str | os.PathLike):
            folder, scenario = Path(scenario).parent, _read_json(Path(scenario), "scenario")
        upload = functools.cache(lambda path, data: self.upload(data, path.name)["id"])

        def dataset(name: FilePath, key: str) -> str:
            return upload(path := Path(folder, name), read_file(path, key))

        def change(key: str, source: Any) -> Any:
            if key == PLAN_KEY and is_path(source):
                if Path(source).suffix.lower() == ".json":
                    return _read_json(Path(folder, source), key)
                return self._transport.json("GET", f"/v1/datasets/{dataset(source, key)}/plan")
            if is_path(source):
                return {"dataset": dataset(source, key)}
            if isinstance(source, Mapping) and is_path(source.get("file")):
                rest = {name: value for name, value in source.items() if name != "file"}
                return (
                    source
                    if rest.get("dataset")
                    else rest | {"dataset": dataset(source["file"], key)}
                )
            return source

        return map_sources(scenario, change)


def _read_json(path: Path, field: str) -> Any:
    try:
        return json.loads(read_file(path, field))
    except ValueError as error:
        raise invalid_input(field, "bad_syntax", f'"{path}" is not JSON: {error}.') from None


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
