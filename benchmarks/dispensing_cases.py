"""Loads the reference dispensing cases for benchmarks that call the cores directly."""

import json
from typing import Any

from benchmarks.harness import shared
from surgeplan import operations
from surgeplan.connect import connect
from surgeplan.models.dispensing.searcher import Searcher
from surgeplan.schema.parsing import with_changes
from surgeplan.tables.sources import LocalFiles
from surgeplan_common.contracts.dispensing import DispensingProblem


def prepared_case(name: str, changes: dict[str, Any] | None = None) -> operations.Prepared:
    folder = shared() / "cases"
    document = json.loads((folder / f"dispensing-{name}.json").read_text())
    return operations.prepare(with_changes(document, changes or {}), LocalFiles(folder))


def core_problem(name: str) -> DispensingProblem:
    prepared = prepared_case(name)
    with connect() as services:
        run, problem = prepared.start(services), prepared.problem
        return Searcher.measure(problem, run, prepared.case.sites.allowed).core_problem(problem)
