"""Annealing over swaps of sites.

The current minimum cut bounds the flow after any swap, for the price of reading two sites' lists.
Only the swaps that this bound cannot rule out are scored, by repairing the flow.
"""

import math
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Flags, Floats, Indices
from surgeplan_common.compiled import inner, lean_kernel
from surgeplan_common.coverage_flow import (
    FAR,
    Flow,
    Network,
    close_site,
    fill,
    make_flow,
    open_site,
)
from surgeplan_common.randomness import Stream, below, exponential, uniform
from surgeplan_common.stopping import Budget

NEARBY_SHARE = 0.7
COOLING = 1 / 30  # The last temperature over the first.
PAIRS_PER_POLL = 2_000_000


class Walk(NamedTuple):
    sites: Indices  # The required ones come first.
    fixed: int
    is_open: Flags
    best: Indices
    values: Floats  # The current flow and the best.
    # The cut: the full sites count their capacity, and the others all that they reach.
    full: Flags
    cell_count: Indices
    reach: Floats


def anneal(
    net: Network,
    start: Indices,
    fixed: int,
    heat: float,
    goal: float,
    random: Stream,
    budget: Budget,
) -> tuple[float, Indices]:
    """Cool once from `heat`, and return the best flow met, with its sites."""
    flow, site_count = make_flow(net, start), len(net.capacity)
    walk = Walk(
        start.copy(),
        fixed,
        np.isin(np.arange(site_count), start),
        start.copy(),
        np.full(2, flow.sent.sum()),
        np.zeros(site_count, np.bool_),
        np.zeros(len(net.limit), np.int32),
        np.zeros(len(net.demand)),
    )
    _take_cut(net, flow, walk)
    moves = min(8 * (len(start) - fixed) * (site_count - len(start)), 400 * len(start))
    chunk = int(max(5, min(moves / 20, PAIRS_PER_POLL / (1 + flow.listed_count.sum()))))
    clock = budget.part(1)
    for made in range(0, moves, chunk):
        if clock.spent() or walk.values[1] >= goal:
            break
        done = max(made / moves, 0 if budget.repeatable else clock.fraction_used(0))
        _swap(net, flow, walk, chunk, heat * COOLING**done, random)
    return float(walk.values[1]), walk.best


@inner
def _count(net: Network, walk: Walk, site: np.int64, step: np.int64) -> float:
    """Count a site among those that are not full, or cease to. Return the cut's change."""
    change = 0.0
    for pair in range(net.site_starts[site], net.site_starts[site + 1]):
        cell, zone = net.cell[pair], net.zone[pair]
        before = walk.cell_count[cell]
        walk.cell_count[cell] = before + step
        if before == 0 or before + step == 0:
            change -= min(net.demand[zone], walk.reach[zone])
            walk.reach[zone] += step * net.limit[cell]
            change += min(net.demand[zone], walk.reach[zone])
    return change


@lean_kernel
def _take_cut(net: Network, flow: Flow, walk: Walk) -> None:
    for cell in range(len(walk.cell_count)):
        walk.cell_count[cell] = 0
    for zone in range(len(walk.reach)):
        walk.reach[zone] = 0.0
    for site in walk.sites:
        walk.full[site] = flow.level[site] != FAR
        if not walk.full[site]:
            _count(net, walk, np.int64(site), np.int64(1))


@inner
def _most_gained(net: Network, walk: Walk, old: np.int64, new: int) -> float:
    up, down = np.int64(1), np.int64(-1)
    lost = net.capacity[old] if walk.full[old] else -_count(net, walk, old, down)
    gained = 0.0
    for pair in range(net.site_starts[new], net.site_starts[new + 1]):
        cell, zone = net.cell[pair], net.zone[pair]
        if walk.cell_count[cell] == 0:
            gained += max(0.0, min(net.limit[cell], net.demand[zone] - walk.reach[zone]))
    if not walk.full[old]:
        _count(net, walk, old, up)
    return min(gained, net.capacity[new]) - lost


@lean_kernel
def _swap(net: Network, flow: Flow, walk: Walk, moves: int, heat: float, random: Stream) -> None:
    sites, values = walk.sites, walk.values
    for _ in range(moves):
        slot = walk.fixed + below(random, len(sites) - walk.fixed)
        old, new = np.int64(sites[slot]), below(random, len(net.capacity))
        pairs = net.site_starts[old + 1] - net.site_starts[old]
        if pairs and uniform(random) < NEARBY_SHARE:
            zone = net.zone[net.site_starts[old] + below(random, pairs)]
            first, last = net.zone_starts[zone], net.zone_starts[zone + 1]
            new = net.zone_sites[first + math.floor((last - first) * uniform(random) ** 2)]
        least = -heat * exponential(random)
        if walk.is_open[new] or _most_gained(net, walk, old, new) < least:
            continue
        close_site(net, flow, old)
        open_site(net, flow, new)
        sites[slot] = new
        value = fill(net, flow, sites)
        if value - values[0] < least:
            # The flow stays valid, and the next `fill` makes it a maximum again.
            close_site(net, flow, new)
            open_site(net, flow, old)
            sites[slot] = old
            continue
        walk.is_open[old], walk.is_open[new], values[0] = False, True, value
        _take_cut(net, flow, walk)
        if value > values[1]:
            values[1] = value
            for at in range(len(sites)):
                walk.best[at] = sites[at]
