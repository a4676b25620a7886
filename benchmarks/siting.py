"""Siting on the public p-median sets, and beside FasterPAM and spopt."""

import statistics
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import effort, publish, run_peer, solve_command, table
from benchmarks.siting_sets import Instance, pmed, pmedcap, tsplib, tsplib_rows
from surgeplan import operations
from surgeplan.connect import connect
from surgeplan.run import RunProgress
from surgeplan.schema.plan import Plan
from surgeplan.tables.sources import LocalFiles
from surgeplan_common.rpc.client import Services

PEERS = ("kmedoids", "spopt", "pulp<4")


@dataclass(frozen=True)
class Result:
    plan: Plan
    cost: float
    seconds_to_best: float


def solve(services: Services, instance: Instance, seed: int, seconds: float) -> Result:
    """Solve through the services, and score the plan without the product."""
    prepared = operations.prepare(instance.scenario(seed, seconds), LocalFiles(Path()))
    seen: list[RunProgress] = []
    plan = operations.solve(prepared, prepared.start(services, on_progress=seen.append))
    sites = [int(site.id) for site in plan.sites]
    assert len(sites) <= instance.site_count and len(plan.assignments) == len(plan.zones)
    trips, load = instance.distances(sites), Counter[int]()
    cost = 0.0
    for link in plan.assignments:
        cost += trips[int(link.zone), sites.index(int(link.site))]
        load[int(link.site)] += instance.tables["zones"][int(link.zone)]["demand"]
    if rows := instance.tables.get("sites"):
        assert all(load[site] <= rows[site]["capacity"] for site in sites)
    reached = (p for p in seen if p.objective is not None and p.objective <= cost * (1 + 1e-9))
    return Result(plan, cost, next(reached).elapsed_seconds)


def library(services: Services, instances: list[Instance], seconds: float, title: str) -> list[str]:
    results = [solve(services, instance, 1, seconds) for instance in instances]
    matched = sum(r.cost <= i.best_known for i, r in zip(instances, results, strict=True))
    proven = sum(result.plan.status == "optimal" for result in results)
    rows = [
        [
            instance.name,
            len(result.plan.zones),
            instance.site_count,
            f"{instance.best_known:.0f}",
            f"{result.cost:.0f}",
            "proven" if result.plan.status == "optimal" else f"{result.plan.bound:.0f}",
            f"{result.seconds_to_best:.2f}",
            f"{result.plan.run.seconds:.2f}",
        ]
        for instance, result in zip(instances, results, strict=True)
    ]
    header = ["Problem", "Zones", "Sites", "Optimum", "Plan", "Bound", "Found, s", "Ended, s"]
    return [
        f"**{title}.** With seed 1 and a limit of {seconds:g} s, {matched} of {len(results)} plans "
        f"match the published optimum, and {proven} are proven. Times run from the start of the "
        "solve, with the services warm, and include measuring the trips.",
        table(header, rows),
    ]


def large(chosen: list[tuple[str, int]], seconds: float) -> list[str]:
    rows = []
    for name, site_count in chosen:
        instance = tsplib(name, site_count)
        solved = solve_command(instance.scenario(1, seconds))
        cost = instance.cost([int(site["id"]) for site in solved.plan["sites"]])
        proven_gap = 1 - solved.plan["bound"] / solved.plan["objective"]
        known = [name, site_count, f"{instance.best_known:,.0f}", f"{cost:,.0f}"]
        gaps = [f"{instance.gap(cost):+.3%}", f"{proven_gap:.3%}"]
        rows.append([*known, *gaps, f"{solved.seconds:.0f}", f"{solved.megabytes:.0f}"])
    published = sum(row["instance"] != "fl1400" for row in tsplib_rows())
    header = ["Problem", "Sites", "Best known", "Plan", "Gap", "Proven gap", "Seconds", "MB"]
    return [
        f"**TSPLIB.** {len(rows)} of the {published} published rows for pcb3038 and rl5934, by the "
        f"whole command with seed 1 and a limit of {seconds:g} s. The published values round each "
        "distance down. The product solves with true distances, to which the proven gap refers, "
        "and its sites are then scored under the published rule.",
        table(header, rows),
    ]


def peer(method: str, instance: Instance, seconds: float) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "distances.npy"), instance.distances())
        task = {"method": method, "matrix": str(path), "sites": instance.site_count}
        return run_peer("median", PEERS, task | {"seconds": seconds})


def beside_fasterpam(
    services: Services, instances: list[Instance], seeds: range, seconds: float
) -> list[str]:
    rows = []
    for instance in instances:
        costs = [solve(services, instance, seed, 1).cost for seed in seeds]
        answer = peer("fasterpam", instance, seconds)
        theirs = instance.cost(answer["sites"])
        gaps = [instance.gap(cost) for cost in (statistics.mean(costs), max(costs), theirs)]
        wins = sum(cost <= theirs * (1 + 1e-9) for cost in costs)
        rows.append(
            [
                f"{instance.name}, {instance.site_count} sites",
                *(f"{gap:+.3%}" for gap in gaps),
                answer["restarts"],
                f"{wins} of {len(costs)}",
            ]
        )
    header = ["Problem", "Ours, mean", "Ours, worst", "FasterPAM", "Restarts", "Ours as good"]
    return [
        f"**Beside FasterPAM.** Gaps to the best known. Ours has 1 s for each of {len(seeds)} "
        f"seeds, including measuring the trips. FasterPAM (`kmedoids` {answer['version']}) is "
        f"given the matrix, and restarts for {seconds:g} s with its default threads.",
        table(header, rows),
    ]


def beside_spopt(
    services: Services, instances: list[Instance], seeds: range, seconds: float
) -> list[str]:
    rows = []
    for instance in instances:
        results = [solve(services, instance, seed, 10) for seed in seeds]
        found = statistics.median(result.seconds_to_best for result in results)
        ended = statistics.median(result.plan.run.seconds for result in results)
        best = sum(r.plan.status == "optimal" and r.cost == instance.best_known for r in results)
        answer = peer("spopt", instance, seconds)
        theirs = ["not finished", "", ""]
        if answer["sites"] and instance.cost(answer["sites"]) == instance.best_known:
            taken = answer["seconds"]
            theirs = [f"{taken:.1f}", f"{taken / found:.0f}", f"{taken / ended:.0f}"]
        ours = [f"{best} of {len(results)}", f"{found:.3f}", f"{ended:.3f}"]
        rows.append([instance.name, *ours, *theirs])
    header = ["Problem", "Ours proven", "Found, s", "Proven, s", "spopt, s"]
    return [
        f"**Beside spopt.** Our median of {len(seeds)} seeds, from the network's edges. spopt "
        f"{answer['version']} is given the matrix; its time is that of building its model and "
        f"solving it with CBC, which may take {seconds:g} s.",
        table([*header, "Times sooner found", "Times sooner proven"], rows),
    ]


def main() -> None:
    quick, full = effort() == "quick", effort() == "full"
    seeds = range(1, 2 if quick else 6)
    every = [
        (row["instance"], int(row["p"])) for row in tsplib_rows() if row["instance"] != "fl1400"
    ]
    medians = [pmed(number) for number in range(1, 3 if quick else 41)]
    capacitated = [pmedcap(number) for number in range(1, 2 if quick else 21)]
    hard = [pmed(10)] if quick else [pmed(30), pmed(40), tsplib("fl1400", 100, "euclidean_real")]
    small = [
        pmed(number) for number in ([1] if quick else range(1, 16) if full else [1, 2, 10, 15])
    ]
    with connect() as services:
        for instance in (medians[0], capacitated[0]):  # Compiles and loads the kernels.
            solve(services, instance, 1, 3)
        blocks = [
            *library(services, medians, 10, "OR-Library p-median"),
            *library(
                services, capacitated, 20 if full else 2 if quick else 6, "OR-Library, capacitated"
            ),
            *beside_fasterpam(services, hard, seeds, 0.5 if quick else 10),
            *beside_spopt(services, small, seeds, 120 if full else 20),
        ]
    chosen = [("pcb3038", 500)] if quick else every
    publish("siting", "Siting", *blocks, *large(chosen, 55 if full else 1 if quick else 20))


if __name__ == "__main__":
    main()
