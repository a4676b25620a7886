"""The lane simulator: its speed beside Ciw's, and the formula against simulation."""

import os
import time
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.harness import effort, publish, run_peer, table
from surgeplan.models.dispensing.arrivals import SHAPES, hourly_rates
from surgeplan.models.estimates import interval
from surgeplan.schema.dispensing import DispensingSettings
from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.dispensing_lanes import (
    Lanes,
    SimulateLanesRequest,
    SimulateSitesRequest,
    SpreadStaffRequest,
)
from surgeplan_common.stopping import Cancellation
from surgeplan_simulation.dispensing.shifts import spread_staff
from surgeplan_simulation.dispensing.sites import simulate_sites
from surgeplan_simulation.dispensing.waits import simulate_lanes

RATE, HOURS, SERVERS, SERVICE, CV = 78.4, 48, 4, 3.0, 0.2722
RULES = {"shortest lane": True, "random lane": False}
QUANTILES = (0.5, 0.625, 0.667, 0.708, 0.75, 0.792, 0.833, 0.875, 1.0)
CIW = "ciw==3.2.7"


def rates_of(shape: str) -> Floats:
    station = {"name": "lane", "service_minutes": SERVICE}
    keys = {"max_sites": 1, "window_hours": HOURS, "stations": [station]}
    return hourly_rates(DispensingSettings.model_validate(keys | {"arrivals": {"profile": shape}}))


def station(per_hour: Floats, shortest: bool, servers: int = SERVERS, sites: int = 1) -> Lanes:
    return Lanes(
        site_keys=np.arange(sites, dtype=np.int32),
        visits=np.full((sites, 1), per_hour.sum()),
        servers=np.full((sites, 1, 4), servers),
        shift_edges=np.linspace(0, 60 * HOURS, 5),
        arrival_edges=np.linspace(0, 60 * HOURS, HOURS + 1),
        arrived_share=np.append(0, per_hour.cumsum() / per_hour.sum()),
        service_minutes=np.array([SERVICE]),
        service_cv=np.array([CV]),
        shortest_queue=shortest,
    )


def waits(lanes: Lanes, replications: int) -> Floats:
    result = simulate_lanes(SimulateLanesRequest(lanes, replications, 1), Cancellation())
    return (result.total_wait_minutes / result.arrived)[:, 0]


def with_error(samples: Floats) -> str:
    found = interval(samples)
    return f"{found.mean:.1f} ± {found.high - found.mean:.1f}"


def visits_a_second(lanes: Lanes, replications: int, threads: int) -> float:
    """Time `simulate`'s core, with all its measures."""
    os.environ["SURGEPLAN_THREADS"] = str(threads)
    simulate_sites(SimulateSitesRequest(lanes, 2, 0), Cancellation())
    start = time.perf_counter()
    result = simulate_sites(SimulateSitesRequest(lanes, replications, 1), Cancellation())
    seconds = time.perf_counter() - start
    del os.environ["SURGEPLAN_THREADS"]
    return float(result.arrived[:, -1].sum() / seconds)


def against_ciw(ours: int, theirs: int) -> list[str]:
    task = {"visits": RATE * HOURS, "minutes": 60 * HOURS, "servers": SERVERS}
    task |= {"service_minutes": SERVICE, "service_cv": CV, "replications": theirs}
    rows, pooled = [], run_peer("ciw_station", [CIW], task | {"rule": "one queue"})
    for rule, shortest in RULES.items():
        lanes = station(np.full(HOURS, RATE), shortest)
        peer = run_peer("ciw_station", [CIW], task | {"rule": rule})
        speed, peer_speed = visits_a_second(lanes, ours, 1), peer["visits"] / peer["seconds"]
        speeds = [f"{speed:,.0f}", f"{peer_speed:,.0f}", f"{speed / peer_speed:,.0f}"]
        both = [with_error(waits(lanes, ours)), with_error(np.array(peer["waits"]))]
        rows.append([rule, *speeds, *both])
    header = ["Rule", "Visits a second", "Ciw's", "Ratio", "Mean wait, min", "Ciw's"]
    return [
        f"The paper's station ({SERVERS} servers, {RATE} vehicles an hour, {HOURS} hours from "
        f"empty) on one core: {ours:,} runs here with every measure of `simulate`, and {theirs} "
        f"in {CIW}, where a router that takes no time feeds a node for each lane. Ciw's mean "
        "leaves out the vehicles still inside at the end. With one queue and no router, Ciw "
        f"handles {pooled['visits'] / pooled['seconds']:,.0f} visits a second. Intervals are 95%.",
        table(header, rows),
    ]


def on_two_cores(replications: int) -> list[str]:
    lanes = station(np.full(HOURS, RATE * 6), True, 6 * SERVERS, sites=50)
    one, two = (visits_a_second(lanes, replications, threads) for threads in (1, 2))
    return [
        f"50 sites of {6 * SERVERS} lanes, with {lanes.visits.sum():,.0f} vehicles, run "
        f"{replications} times: {one:,.0f} visits a second on one core and {two:,.0f} on two, "
        f"which is {two / one:.2f} times as many."
    ]


def formula_against_simulation(replications: int) -> list[str]:
    rows, errors = list[list[Any]](), []
    busy = RATE * SERVICE / 60 / SERVERS
    for rule, shortest in RULES.items():
        formula = (1 + CV**2) / 2 * SERVICE * busy / (1 - busy) / (SERVERS if shortest else 1)
        for shape in SHAPES:
            rates = rates_of(shape)
            planned = [1.0, *np.quantile(rates, QUANTILES, method="inverted_cdf")]
            found = [waits(station(RATE * rates / at, shortest), replications) for at in planned]
            rows.append([f"`{shape}`", rule, f"{formula:.1f}", *map(with_error, found)])
            errors.append([abs(samples.mean() - formula) for samples in found])
    names, error = ["Mean", *(f"{100 * q:.3g}%" for q in QUANTILES)], np.mean(errors, axis=0)
    rows.append(["Mean difference", "", "", *(f"{value:.1f}" for value in error)])
    return [
        "### Formula against simulation",
        f"Mean waits in minutes at the same station, from {replications} runs each. In each "
        f"column, that statistic of the hourly rates is {RATE}, the rate that the formula sees. "
        "The shapes are ours, as the paper's are lost. The formula is nearest in the "
        f"{names[int(error.argmin())]} column.",
        table(["Profile", "Rule", "Formula", *names], rows),
    ]


def staffing_for_surges(replications: int) -> list[str]:
    rows = []
    for shape in list(SHAPES)[1:]:
        rates = rates_of(shape)
        factor = max(1, np.quantile(rates, 2 / 3, method="inverted_cdf"))
        row: list[Any] = [f"`{shape}`"]
        for servers in (20, int(np.ceil(20 * factor))):
            lanes = station(5 * RATE * rates, True, servers)
            request = SpreadStaffRequest(lanes, np.array([1]), np.array([60]))
            spread = replace(lanes, servers=spread_staff(request, Cancellation()).servers)
            row += [servers, *(with_error(waits(way, replications)) for way in (lanes, spread))]
        rows.append(row)
    ways = ["Constant", "By shift"]
    return [
        "### Staffing for surges",
        f"Mean waits in minutes at a station with {5 * RATE:g} vehicles an hour, from "
        f"{replications} runs each. It is staffed for 98% utilization at the mean rate, and then "
        "at the two-thirds quantile. By shift, the same staff-hours are spread over four shifts.",
        table(["Profile", "Servers for the mean", *ways, "Servers for the quantile", *ways], rows),
    ]


def main() -> None:
    scale = {"quick": 1, "standard": 10, "full": 100}[effort()]
    publish(
        "lanes",
        "Dispensing simulation",
        *against_ciw(200 * scale, max(2, 2 * scale)),
        *on_two_cores(2 * scale),
        *formula_against_simulation(20 * scale),
        *staffing_for_surges(5 * scale),
    )


if __name__ == "__main__":
    main()
