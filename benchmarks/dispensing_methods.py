"""Our search beside the paper's genetic algorithm, and beside siting first and staffing second."""

import statistics

from benchmarks.dispensing_cases import prepared_case
from benchmarks.harness import effort, publish, table
from surgeplan import operations
from surgeplan.connect import connect
from surgeplan.run import RunProgress
from surgeplan.schema.plan import Plan
from surgeplan_common.rpc.client import Services

BEST_KNOWN = 7.3248  # Phoenix with 50 sites.
SETTINGS = [(20, 780), (50, 780), (80, 780), (30, 720), (60, 720)]  # Sites and servers.


def solve(
    services: Services, method: str, limit: float, seed: int = 1, **dispensing: int
) -> tuple[Plan, list[RunProgress]]:
    changes = {"search.method": method, "search.time_limit_seconds": limit, "search.seed": seed}
    changes |= {f"dispensing.{key}": value for key, value in dispensing.items()}
    prepared, trail = prepared_case("phoenix-50", changes), list[RunProgress]()
    return operations.solve(prepared, prepared.start(services, None, trail.append)), trail


def minutes(plan: Plan) -> str:
    return "no plan" if plan.objective is None else f"{plan.objective:.3f}"


def main() -> None:
    scale = 0.05 if effort() == "quick" else 1.0
    with connect() as services:
        for method in ("auto", "genetic"):
            solve(services, method, 0.2)
        rows = [
            [sites, servers]
            + [
                minutes(solve(services, m, 2 * scale, max_sites=sites, total_servers=servers)[0])
                for m in ("auto", "sequential", "genetic")
            ]
            for sites, servers in SETTINGS
        ]
        runs = [solve(services, "auto", scale, seed) for seed in range(1, 6)]
        published = solve(services, "genetic", 30 * scale)[0]
    gaps = [(plan.objective or float("inf")) / BEST_KNOWN - 1 for plan, _ in runs]
    goal = published.objective or 1e9  # If it has no plan, any plan is as good.
    reached = statistics.median(
        next((p.elapsed_seconds for p in trail if (p.objective or goal + 1) <= goal), float("inf"))
        for _, trail in runs
    )
    publish(
        "dispensing_methods",
        "Dispensing: methods",
        "Mean minutes in Phoenix, with 2 s for each method. `sequential` sites by travel alone "
        "and then staffs; `genetic` is our reading of the paper's algorithm.",
        table(["Sites", "Servers", "`auto`", "`sequential`", "`genetic`"], rows),
        f"With 50 sites and a limit of 1 s, `auto` ends {statistics.mean(gaps):.3%} above the best "
        f"plan known on average over five seeds, and {max(gaps):.3%} at worst. In 30 s `genetic` "
        f"reaches {minutes(published)}; `auto` reports a plan as good after {reached:.2f} s "
        f"(median), {30 * scale / reached:.0f} times sooner.",
    )


if __name__ == "__main__":
    main()
