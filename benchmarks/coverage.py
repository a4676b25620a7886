"""Reruns Tables 1 to 5 of Murali, Ordóñez and Dessouky (2009) in kind, on Los Angeles County."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

from benchmarks.harness import effort, publish, shared, table
from surgeplan import operations
from surgeplan.connect import connect
from surgeplan.schema.base import Interval
from surgeplan.schema.plan import GivenPlan, Plan
from surgeplan.schema.simulation import Simulation, SimulationOptions
from surgeplan.tables.sources import LocalFiles
from surgeplan_common.rpc.client import Services

# Site counts; supplies as shares of demand; spreads; risks; seconds a solve; hindsight draws.
PROTOCOLS: dict[str, Any] = {
    "quick": ((20,), (1,), (0.2,), (0.1,), 0.5, 2),
    "standard": ((20, 30, 40, 50), (1, 0.9, 0.8, 0.5), (0.1, 0.2, 0.4), (0.025, 0.2), 1.5, 5),
    "full": (
        (20, 30, 40, 50),
        (1, 0.9, 0.8, 0.7, 0.5, 0.3, 0.2),
        (0.1, 0.2, 0.4),
        (0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2),
        10,
        20,
    ),
}
METHODS = ("auto", "locate_allocate", "annealing")
REPLICATIONS = 100


class Study:
    def __init__(self, services: Services, seconds: float, hindsight_draws: int) -> None:
        self.services, self.seconds, self.draws = services, seconds, hindsight_draws
        self.folder = shared() / "cases"
        self.base = json.loads((self.folder / "coverage-los-angeles-20.json").read_text())
        self.demand = float(self.prepare(20, None).problem.mean_demand.sum())

    def prepare(
        self, sites: int, supply: float | None, method: str = "auto", **settings: Any
    ) -> operations.Prepared:
        settings |= {"site_count": sites, "total_supply": supply and supply * self.demand}
        search = {"seed": 1, "time_limit_seconds": self.seconds, "method": method}
        if "simulation" in settings:
            search["time_limit_seconds"] = self.seconds * self.draws / 4
        document = self.base | {"coverage": self.base["coverage"] | settings, "search": search}
        return operations.prepare(document, LocalFiles(self.folder))

    def solve(self, sites: int, supply: float, method: str = "auto", **settings: Any) -> Plan:
        prepared = self.prepare(sites, supply, method, **settings)
        return operations.solve(prepared, prepared.start(self.services))

    def cautious(self, cv: float, risk: float) -> tuple[Plan, Simulation]:
        plan = self.solve(20, 0.8, demand_cv=cv, risk=risk)
        compare = {"compare_to_hindsight": True, "compare_to_deterministic": True}
        simulation = compare | {"hindsight_replications": self.draws}
        prepared = self.prepare(20, 0.8, demand_cv=cv, risk=risk, simulation=simulation)
        given = GivenPlan.model_validate(plan.model_dump())
        options = SimulationOptions(replications=REPLICATIONS)
        return plan, operations.simulate(prepared, given, options, prepared.start(self.services))


def spread(estimate: Interval | None) -> str:
    if estimate is None:
        return "none spare"
    return f"{estimate.mean:.3f} ± {estimate.high - estimate.mean:.3f}"


def deterministic(study: Study, counts: tuple[int, ...], supplies: tuple[float, ...]) -> list[str]:
    solve: Callable[..., Plan] = cache(study.solve)
    cells = [(count, supply) for count in counts for supply in supplies]

    def share(count: int, supply: float, method: str) -> float:
        return (solve(count, supply, method).objective or 0) / study.demand

    def wins(method: str, other: str) -> int:
        return sum(share(*cell, method) > share(*cell, other) + 1e-6 for cell in cells)

    rows = [
        [count, f"`{method}`", *(f"{share(count, supply, method):.2%}" for supply in supplies)]
        for count in counts
        for method in METHODS
    ]
    gap = max(
        1 - share(*cell, "auto") * study.demand / (solve(*cell, "auto").bound or study.demand)
        for cell in cells
    )
    return [
        "Tables 1 and 2: the share of demand covered, by supply as a share of demand.",
        table(["Sites", "Method", *(f"{supply:.0%}" for supply in supplies)], rows),
        f"The paper's locate-allocate never loses to its annealing. Of these {len(cells)} settings "
        f"it wins {wins('locate_allocate', 'annealing')} and loses "
        f"{wins('annealing', 'locate_allocate')}; our annealing baseline ends with an exact "
        f"allocation, which favours it. `auto` beats locate-allocate in "
        f"{wins('auto', 'locate_allocate')} and loses in {wins('locate_allocate', 'auto')}; it "
        f"beats annealing in {wins('auto', 'annealing')} and loses in {wins('annealing', 'auto')}. "
        f"Its widest gap to its own bound is {gap:.2%}.",
    ]


def uncertain(study: Study, cvs: tuple[float, ...], risks: tuple[float, ...]) -> list[str]:
    rows, ratios, hindsight = [], [], []
    for cv in cvs:
        for risk in risks:
            plan, run = study.cautious(cv, risk)
            assert plan.objective and run.ratio_to_deterministic and run.ratio_to_hindsight
            ratios.append(run.ratio_to_deterministic)
            hindsight.append(run.ratio_to_hindsight.mean)
            estimates = run.ratio_to_hindsight, run.ratio_to_deterministic, run.covered_share
            shown = map(spread, (*estimates, run.covered_share_with_spare))
            rows.append([f"{cv:.0%}", risk, f"{plan.objective / study.demand:.2%}", *shown])
    header = ["Spread", "Risk", "Planned, of mean demand", "To hindsight", "To deterministic"]
    return [
        f"Tables 3 to 5: 20 sites and a supply of 80% of mean demand, with {REPLICATIONS} draws, "
        f"the first {study.draws} of them planned again with hindsight, and 95% intervals.",
        table([*header, "Share covered", "With spare stock placed"], rows),
        "The paper's ratios to hindsight run from 0.69 to 0.86, and ours from "
        f"{min(hindsight):.2f} to {max(hindsight):.2f}. Its cautious plan beats the deterministic "
        f"one in 20 of 24 settings, by up to 19%. Of our {len(ratios)} it is better in "
        f"{sum(ratio.low > 1 for ratio in ratios)} and worse in "
        f"{sum(ratio.high < 1 for ratio in ratios)}. A cautious plan here stocks only what the low "
        "quantile needs; the paper does not say where the rest of its supply goes.",
    ]


def main() -> None:
    counts, supplies, cvs, risks, seconds, draws = PROTOCOLS[effort()]
    with connect() as services:
        study = Study(services, seconds, draws)
        blocks = deterministic(study, counts, supplies) + uncertain(study, cvs, risks)
    publish(
        "coverage",
        "Supply coverage",
        "The paper's experiments on the census tracts of Los Angeles County, with its bands and "
        "capacity. Its sites are confidential and ours differ, so only the patterns compare. Each "
        f"solve has one seed and {seconds:g} s."
        + ("" if effort() == "full" else " The settings are a sample of the paper's."),
        *blocks,
    )


if __name__ == "__main__":
    main()
