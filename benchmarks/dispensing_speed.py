"""The speed of the dispensing cores, and what the command and the services add to it."""

import importlib
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.dispensing_cases import core_problem, prepared_case
from benchmarks.harness import effort, publish, shared, solve_command, table
from surgeplan import operations
from surgeplan.connect import connect
from surgeplan_common.contracts.common import Limits
from surgeplan_common.contracts.dispensing import Backend, DispensingProblem, SearchRequest
from surgeplan_common.randomness import stream
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_evaluation.dispensing.annealing import Schedule, Walk, anneal
from surgeplan_evaluation.dispensing.breeder import COLD, HOT, Breeder
from surgeplan_evaluation.dispensing.scoring import Scorer
from surgeplan_evaluation.dispensing.search import search
from surgeplan_evaluation.dispensing.staffing import make_rules

PLANS = 1024
TURNS = 15


class NoWire:
    """Stands in for the services' client, and calls their cores in this thread."""

    def stream(self, call: Any, request: Any, **options: Any) -> Iterator[Any]:
        adapter = importlib.import_module(f"surgeplan_{call.service}.adapters.{call.file}")
        handler = next(handler for handler in adapter.HANDLERS if handler.call == call)
        return iter(handler.core(request, Cancellation()))


def in_turns(*measures: Callable[[], float]) -> list[float]:
    """Return each measure's median. They take turns, as a shared machine's speed drifts."""
    turns = [
        [measure() for measure in measures] for _ in range(2 if effort() == "quick" else TURNS)
    ]
    return [statistics.median(column) for column in zip(*turns, strict=True)]


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def scoring(problem: DispensingProblem) -> list[float]:
    random, count = np.random.default_rng(1), problem.neighbours.site_count
    sites = np.array([random.permutation(count)[: problem.max_sites] for _ in range(PLANS)], "i4")
    servers = random.integers(1, 30, (*sites.shape, 2))
    scorers = [Scorer(problem, backend) for backend in (Backend.NUMPY, Backend.CPU)]
    times = in_turns(*(partial(seconds, scorer.score, sites, servers) for scorer in scorers))
    return [PLANS / each for each in times]


def move_timer(problem: DispensingProblem) -> Callable[[], float]:
    """Return a measure of a move in microseconds, from a good plan, as most moves are."""
    breeder, budget = Breeder.of(problem, free=False), Budget(Limits(1, 600, 1))
    rules = make_rules(problem.stations, 1, 0.1 * breeder.site_minutes)
    walk = Walk(False, 1.0, False, np.arange(len(problem.vehicles), dtype=np.int32))
    moves = 50_000 if effort() == "quick" else 1_000_000
    schedule = Schedule(moves, HOT * breeder.site_minutes, COLD * breeder.site_minutes)
    run = partial(anneal, breeder.geography, rules, walk)
    good, _ = run(breeder.random_layout(np.random.default_rng(1)), schedule, stream(1), budget)

    def microseconds() -> float:
        start = time.perf_counter()
        _, priced = run(good, schedule, stream(1), budget)
        return 1e6 * (time.perf_counter() - start) / priced

    return microseconds


def search_seconds(problem: DispensingProblem, threads: int) -> float:
    os.environ["SURGEPLAN_THREADS"] = str(threads)
    request = SearchRequest(problem, Limits(1, 600, 1 if effort() == "quick" else 10))
    try:
        return seconds(lambda: list(search(request, Cancellation())))
    finally:
        del os.environ["SURGEPLAN_THREADS"]


def solve_seconds(services: Any) -> float:
    iterations = 1 if effort() == "quick" else 10
    prepared = prepared_case("atlanta", {"search.max_iterations": iterations})
    return seconds(operations.solve, prepared, prepared.start(services))


def command_rows() -> list[list[str]]:
    path = shared() / "cases" / "dispensing-phoenix-50.json"
    solve_command(path, "--time-limit", 0.2)
    solved, command = solve_command(path), [sys.executable, "-m", "surgeplan", "--help"]
    brief, helping = in_turns(
        lambda: solve_command(path, "--time-limit", 0.05).seconds,
        lambda: seconds(lambda: subprocess.run(command, capture_output=True, check=True)),
    )
    beyond = solved.seconds - solved.plan["settings"]["search"]["time_limit_seconds"]
    return [
        ["A warm `solve` of Phoenix, beyond its time limit", f"{beyond:.1f} s", ""],
        ["Its peak memory", f"{solved.megabytes:.0f} MB", ""],
        ["The whole command, with a limit of 0.05 s", f"{brief:.1f} s", ""],
        ["`surgeplan --help`", f"{helping:.2f} s", ""],
    ]


def main() -> None:
    rows = command_rows()
    problems = {name: core_problem(name) for name in ("phoenix-50", "atlanta")}
    for name, problem in problems.items():
        plain, compiled = scoring(problem)
        figures = f"{compiled:,.0f} against {plain:,.0f}"
        label = f"Plans scored a second, compiled against NumPy ({name}, {PLANS:,} at once)"
        rows.append([label, figures, f"{compiled / plain:.1f}"])
    state = problems["atlanta"] if effort() == "quick" else core_problem("california")
    small, large = in_turns(move_timer(problems["phoenix-50"]), move_timer(state))
    label = "A move of the local search, California against Phoenix"
    rows.append([label, f"{large:.2f} against {small:.2f} µs", f"{large / small:.1f}"])
    one, two = in_turns(*(partial(search_seconds, problems["phoenix-50"], n) for n in (1, 2)))
    label = "Ten generations on Phoenix, one thread against two"
    rows.append([label, f"{one:.2f} against {two:.2f} s", f"{one / two:.2f}"])
    with connect() as services:
        wired, direct = in_turns(*(partial(solve_seconds, each) for each in (services, NoWire())))
    label = "Ten generations on Atlanta, through gRPC against calling the cores"
    rows.append([label, f"{wired:.2f} against {direct:.2f} s", f"{wired / direct:.2f}"])
    method = (
        "With warm kernels. The first two rows are of one run. Elsewhere, the two sides of a pair "
        f"take {TURNS} turns each, and the median counts."
    )
    publish(
        "dispensing_speed", "Dispensing: speed", method, table(["What", "Measured", "Ratio"], rows)
    )


if __name__ == "__main__":
    main()
