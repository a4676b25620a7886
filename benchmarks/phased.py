"""Phased opening at scale: the automatic method beside the paper's greedy dropping."""

from typing import Any

import numpy as np

from benchmarks.harness import Solved, effort, publish, solve_command, table
from surgeplan.examples.metro import metro

VARIANTS: dict[str, dict[str, Any]] = {
    "Defaults": {},
    "No carry-over": {"carry_over": False},
    "Operating cost per period": {"operating_charge": "per_period"},
}


def scenario(zone_count: int, site_count: int, periods: int, seed: int = 7) -> dict[str, Any]:
    """Return a wave of demand that crosses a made-up region from west to east."""
    zones, sites = metro(zone_count, site_count, mean_demand=100, radius_miles=30, seed=seed)
    random, longitude = np.random.RandomState(seed), np.array([zone["lon"] for zone in zones])
    peak = (periods - 1) * (longitude - longitude.min()) / np.ptp(longitude)
    wave = 0.3 + np.exp(-(((np.arange(periods) - peak[:, None]) / (periods / 4)) ** 2))
    demand = (wave * np.array([zone.pop("demand") for zone in zones])[:, None]).round(1)
    for zone, row in zip(zones, demand.tolist(), strict=True):
        zone |= {f"demand_{period + 1}": amount for period, amount in enumerate(row)}
    mean_stock = 2 * demand.sum() / site_count
    for site in sites:
        stock = round(mean_stock * random.uniform(0.5, 1.5))
        opening = round((mean_stock + 2 * stock) * random.uniform(0.8, 1.2))
        site |= {"stock": stock, "opening_cost": opening, "operating_cost": round(opening / 15)}
    return {
        "name": "A moving outbreak (synthetic)",
        "distance_unit": "mi",
        "zones": zones,
        "sites": sites,
        "travel": {"metric": "great_circle"},
        "phased": {
            "periods": periods,
            "max_sites": round(0.6 * site_count),
            "opening_budget": round(0.55 * sum(site["opening_cost"] for site in sites)),
            "cost_per_unit_distance": 1,
            "shortage_cost": 15,
            "min_service": 0.9,
        },
        "search": {"seed": 1},
    }


def run(case: dict[str, Any], variant: str, method: str, seconds: float) -> Solved:
    changed = {
        "phased": case["phased"] | VARIANTS[variant],
        "search": {"seed": 1, "method": method},
    }
    return solve_command(case | changed, "--time-limit", seconds)


def main() -> None:
    size = (60, 20, 3) if effort() == "quick" else (1000, 100, 12)
    seconds = {"quick": (1, 1, 1), "standard": (12, 25, 18), "full": (55, 55, 55)}[effort()]
    case, rows = scenario(*size), []
    solve_command(scenario(60, 20, 3), "--time-limit", 0.5)  # Compiles the kernels.
    for variant, limit in zip(VARIANTS, seconds, strict=True):
        ours = run(case, variant, "auto", limit)
        dropping = run(case, variant, "greedy_dropping", limit if effort() == "full" else 6)
        for method, solved in (("auto", ours), ("greedy_dropping", dropping)):
            cost, bound = solved.plan["objective"], ours.plan["bound"]
            found = (
                [f"{cost:,.0f}", f"{1 - bound / cost:.2%}"] if cost and bound else ["no plan", ""]
            )
            spent = f"{solved.seconds:.1f}", f"{solved.megabytes:.0f}"
            rows.append([variant, f"`{method}`", *found, len(solved.plan["sites"]), *spent])
    publish(
        "phased",
        "Phased opening",
        f"One synthetic case of {size[0]:,} zones, {size[1]} sites and {size[2]} periods, in three "
        "variants, with one seed. Demand crosses the region in a wave; the sites hold twice the "
        "total, and 90% must be served in each period. The gap is to the bound that `auto` proved. "
        f"Its time limits were {', '.join(map(str, seconds))} s. Seconds and memory are those of "
        "the whole command; for greedy dropping they include its own work on a bound.",
        table(["Variant", "Method", "Cost", "Gap", "Sites", "Seconds", "Peak MB"], rows),
    )


if __name__ == "__main__":
    main()
