"""A cheap forecast of risks, by which the search picks the few moves that it simulates.

Calls go to the closest station, and the share that Erlang's formula loses there goes on to the
next. A zone's risk is then Erlang's for all the units in its reach as one pool, at the load that
they carry. A scale per zone makes the forecast agree with the last simulation.
"""

import math
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.compiled import inlined, lean_kernel
from surgeplan_common.erlang import loss
from surgeplan_common.randomness import Stream, below, exponential, uniform

CUSHION = 0.9  # Risks above this share of the limit cost a little, which keeps room to move.
UNREACHED = 100.0  # The risk charged to a zone with no unit in reach.
NOWHERE = -1
PASSES = 3
COLD = 0.004
NEARBY = 0.65  # The share of annealing moves that go to a station with a zone in common.


class Forecast(NamedTuple):
    # Each zone's stations, closest first, and its load.
    zone_starts: Counts
    zone_sites: Indices
    load: Floats
    # The groups of zones within each station's reach.
    starts: Counts
    group: Indices
    member: Indices  # Per group, one of its zones.
    # Per station.
    offered: Floats
    lost: Floats
    # Per group.
    scale: Floats  # Turns the forecast risk into a simulated share of the limit.
    weight: Floats
    in_reach: Counts
    all_lost: Floats
    risk: Floats


@inlined
def _overflow(model: Forecast, units: Counts) -> None:
    """Find the load offered to each station, and the share of it that is lost there."""
    starts, sites, offered, lost = model.zone_starts, model.zone_sites, model.offered, model.lost
    for site in range(len(units)):
        lost[site] = 0.0 if units[site] else 1.0
    for _ in range(PASSES):
        for site in range(len(units)):
            offered[site] = 0.0
        for zone in range(len(model.load)):
            share, load = 1.0, model.load[zone]
            for entry in range(np.uint64(starts[zone]), np.uint64(starts[zone + 1])):
                offered[np.uint32(sites[entry])] += share * load
                share *= lost[np.uint32(sites[entry])]
                if share < 0.01:
                    break
        for site in range(len(units)):
            lost[site] = loss(units[site], offered[site])


@lean_kernel
def forecast_cost(model: Forecast, units: Counts) -> float:
    """Return how far the zones would be from their limit, and leave the unscaled risks in place."""
    _overflow(model, units)
    scale, weight, in_reach, all_lost, risk = model[8:]
    for at in range(len(risk)):
        in_reach[at], all_lost[at], risk[at] = 0, 1.0, 0.0
    for site in range(len(units)):
        for entry in range(model.starts[site], model.starts[site + 1] if units[site] else 0):
            group = np.uint32(model.group[entry])
            in_reach[group] += units[site]
            all_lost[group] *= model.lost[site]
            risk[group] += model.offered[site] * (1 - model.lost[site])
    cost = 0.0
    for at in range(len(risk)):
        risk[at] = loss(in_reach[at], risk[at] / (1 - all_lost[at])) if in_reach[at] else UNREACHED
        if risk[at] * scale[at] > CUSHION:
            cost += weight[at] * math.log(risk[at] * scale[at] / CUSHION) ** 2
        cost += 1e-5 * risk[at] * scale[at]  # Breaks ties.
    return cost


@inlined
def _move(units: Counts, source: int, target: int, count: int) -> None:
    if source != NOWHERE:
        units[source] -= count
    if target != NOWHERE:
        units[target] += count


@lean_kernel
def forecast_moves(model: Forecast, units: Counts, moves: Counts, costs: Floats) -> None:
    """Fill in the cost after each row of source, target and count."""
    for at in range(len(moves)):
        _move(units, moves[at, 0], moves[at, 1], moves[at, 2])
        costs[at] = forecast_cost(model, units)
        _move(units, moves[at, 1], moves[at, 0], moves[at, 2])


@lean_kernel
def anneal(
    model: Forecast,
    units: Counts,
    least: Counts,
    most: Counts,
    sites: Counts,
    heat: float,
    steps: int,
    random: Stream,
) -> None:
    """Move units from `sites`, cooling from `heat`."""
    cost = forecast_cost(model, units)
    for step in range(steps):
        source, target = sites[below(random, len(sites))], sites[below(random, len(sites))]
        for _ in range(len(sites)):
            if units[source] == least[source]:
                source = sites[below(random, len(sites))]
        first, last = model.starts[source], model.starts[source + 1]
        if last > first and uniform(random) < NEARBY:
            zone = model.member[model.group[first + below(random, last - first)]]
            first, last = model.zone_starts[zone], model.zone_starts[zone + 1]
            target = model.zone_sites[first + below(random, last - first)]
        count = min(units[source] - least[source], most[target] - units[target])
        if count == 0 or source == target:
            continue
        count = count if uniform(random) < 0.4 else 1
        _move(units, source, target, count)
        after = forecast_cost(model, units)
        if after < cost + heat * (COLD / heat) ** (step / steps) * exponential(random):
            cost = after
        else:
            _move(units, target, source, count)
