"""A cheap forecast of risks, by which the search picks the few moves that it simulates.

Each zone spreads its load evenly over the units in its reach. Its own risk is then Erlang's, for
those units and all the load that they get. A scale per zone makes the forecast agree with the last
simulation, so that only changes are forecast.
"""

import math
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.compiled import inlined, lean_kernel
from surgeplan_common.erlang import loss
from surgeplan_common.randomness import Stream, below, exponential, uniform

CUSHION = 0.85  # Risks above this share of the limit cost a little, which keeps room to move.
UNREACHED = 100.0  # The risk charged to a zone with no unit in reach.
NOWHERE = -1


class Forecast(NamedTuple):
    # The groups of zones within each station's reach.
    starts: Counts
    group: Indices
    # Per group.
    load: Floats
    scale: Floats  # Turns the forecast risk into a simulated share of the limit.
    weight: Floats
    in_reach: Counts
    share: Floats
    risk: Floats


@lean_kernel
def forecast_cost(model: Forecast, units: Counts) -> float:
    """Return how far the zones would be from their limit, and leave the unscaled risks in place."""
    starts, group, load, scale, weight, in_reach, share, risk = model
    for at in range(len(load)):
        in_reach[at], risk[at] = 0, 0.0
    for site in range(len(units)):
        for entry in range(starts[site], starts[site + 1] if units[site] else 0):
            in_reach[np.uint32(group[entry])] += units[site]
    for at in range(len(load)):
        share[at] = load[at] / max(in_reach[at], 1)
    for site in range(len(units)):
        if units[site]:
            each = 0.0
            for entry in range(starts[site], starts[site + 1]):
                each += share[np.uint32(group[entry])]
            for entry in range(starts[site], starts[site + 1]):
                risk[np.uint32(group[entry])] += each * units[site]
    cost = 0.0
    for at in range(len(load)):
        risk[at] = loss(in_reach[at], risk[at]) if in_reach[at] else UNREACHED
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
    """Rearrange the units among `sites`, cooling from `heat`, a share of the cost."""
    cost = forecast_cost(model, units)
    for step in range(steps):
        source, target = sites[below(random, len(sites))], sites[below(random, len(sites))]
        for _ in range(len(sites)):
            if units[source] == least[source]:
                source = sites[below(random, len(sites))]
        count = min(units[source] - least[source], most[target] - units[target])
        if count == 0 or source == target:
            continue
        count = count if uniform(random) < 0.4 else 1
        _move(units, source, target, count)
        after = forecast_cost(model, units)
        if after < cost + (cost + 0.05) * heat * (1 - step / steps) * exponential(random):
            cost = after
        else:
            _move(units, target, source, count)
