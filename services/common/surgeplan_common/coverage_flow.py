"""The maximum flow from open sites, through each zone's bands, to the zones.

It is push-relabel on the sites alone. A site with spare stock delivers where there is room, or
takes over a delivery from a site that is nearer to such room. Every step leaves a valid
allocation, so the flow carries over when a site opens or closes.
"""

from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.compiled import lean_kernel
from surgeplan_common.contracts.coverage import CoverageProblem

FAR = 2**30  # The level of a site from which more stock could reach no one.


class Network(NamedTuple):
    """The pairs that can carry supply, by site. A cell is one band of one zone."""

    site_starts: Counts
    site: Indices
    zone: Indices
    cell: Indices
    pair: Counts  # Its place in the problem's lists.
    zone_starts: Counts
    zone_sites: Indices  # By zone, nearest first.
    demand: Floats
    limit: Floats  # Per cell.
    capacity: Floats
    tiny: float


class Flow(NamedTuple):
    amount: Floats
    cell_room: Floats
    zone_room: Floats
    sent: Floats
    listed: Indices  # By zone, the pairs of open sites come first.
    listed_count: Indices
    level: Indices
    queue: Indices


def make_network(problem: CoverageProblem) -> Network:
    lists, band = problem.neighbours, problem.bands()
    zone = lists.zone_of_entries()
    useful = np.flatnonzero(np.append(problem.fraction, 0)[band] * problem.demand[zone] > 0)
    pair = useful[np.argsort(lists.site[useful], kind="stable")]
    return Network(
        np.searchsorted(lists.site[pair], np.arange(lists.site_count + 1)),
        lists.site[pair],
        zone[pair],
        (zone[pair] * len(problem.fraction) + band[pair]).astype(np.int32),
        pair,
        np.searchsorted(zone[useful], np.arange(lists.zone_count + 1)),
        lists.site[useful],
        problem.demand,
        np.outer(problem.demand, problem.fraction).ravel(),
        problem.capacity,
        1e-13 * float(problem.demand.sum()),
    )


def ceiling(problem: CoverageProblem, net: Network) -> float:
    """Return the least of the supply, the demand in reach, and what the best sites could send."""
    reached = np.zeros(len(net.limit))
    reached[net.cell] = net.limit[net.cell]
    in_reach = np.minimum(net.demand, reached.reshape(len(net.demand), -1).sum(axis=1)).sum()
    alone = np.minimum(net.capacity, np.bincount(net.site, net.limit[net.cell], len(net.capacity)))
    return float(min(problem.total_supply, in_reach, alone[best_sites(problem, alone)].sum()))


def best_sites(problem: CoverageProblem, worth: Floats) -> Indices:
    """Return the required sites, and as many of the greatest worth as may open."""
    ranked = np.argsort(np.where(problem.required, -np.inf, -worth), kind="stable")
    return ranked[: problem.site_count].astype(np.int32)


def make_flow(net: Network, sites: Indices) -> Flow:
    """Return a maximum flow from the given sites."""
    site_count = len(net.capacity)
    flow = Flow(
        np.zeros(len(net.site)),
        net.limit.copy(),
        net.demand.copy(),
        np.zeros(site_count),
        np.zeros(len(net.site), np.int32),
        np.zeros(len(net.demand), np.int32),
        np.full(site_count, FAR, np.int32),
        np.zeros(site_count, np.int32),
    )
    for site in sites.tolist():
        open_site(net, flow, site)
    fill(net, flow, sites)
    return flow


@lean_kernel
def open_site(net: Network, flow: Flow, site: int | np.int64) -> None:
    for pair in range(net.site_starts[site], net.site_starts[site + 1]):
        zone = net.zone[pair]
        flow.listed[net.zone_starts[zone] + flow.listed_count[zone]] = pair
        flow.listed_count[zone] += 1


@lean_kernel
def close_site(net: Network, flow: Flow, site: int | np.int64) -> None:
    for pair in range(net.site_starts[site], net.site_starts[site + 1]):
        zone = net.zone[pair]
        flow.cell_room[net.cell[pair]] += flow.amount[pair]
        flow.zone_room[zone] += flow.amount[pair]
        flow.amount[pair] = 0.0
        at = net.zone_starts[zone]
        while flow.listed[at] != pair:
            at += 1
        flow.listed_count[zone] -= 1
        flow.listed[at] = flow.listed[net.zone_starts[zone] + flow.listed_count[zone]]
    flow.sent[site] = 0.0


@lean_kernel
def fill(net: Network, flow: Flow, sites: Indices) -> float:
    """Make the flow from the open `sites` a maximum, and return its size.

    Afterwards the sites whose level is not FAR are full, and form a minimum cut.
    """
    amount, cell_room, zone_room, level = flow.amount, flow.cell_room, flow.zone_room, flow.level
    tiny, moved = net.tiny, True
    while moved:
        head = tail = 0
        for site in sites:
            level[site] = FAR
            for pair in range(net.site_starts[site], net.site_starts[site + 1]):
                if zone_room[net.zone[pair]] > tiny and cell_room[net.cell[pair]] > tiny:
                    level[site], flow.queue[tail] = 0, site
                    tail += 1
                    break
        while head < tail < len(sites):
            site = flow.queue[head]
            head += 1
            for pair in range(net.site_starts[site], net.site_starts[site + 1]):
                if amount[pair] > tiny:
                    first = net.zone_starts[net.zone[pair]]
                    for at in range(first, first + flow.listed_count[net.zone[pair]]):
                        other = flow.listed[at]
                        rival, cell = net.site[other], net.cell[other]
                        if level[rival] == FAR and (
                            cell == net.cell[pair] or cell_room[cell] > tiny
                        ):
                            level[rival], flow.queue[tail] = level[site] + 1, rival
                            tail += 1
        moved = False
        for place in range(tail - 1, -1, -1):
            site = flow.queue[place]
            spare = net.capacity[site] - flow.sent[site]
            if spare <= tiny:
                continue
            moved = True
            for pair in range(net.site_starts[site], net.site_starts[site + 1]):
                zone, cell = net.zone[pair], net.cell[pair]
                if level[site] == 0:
                    step = min(spare, min(zone_room[zone], cell_room[cell]))
                    amount[pair] += step
                    zone_room[zone] -= step
                    cell_room[cell] -= step
                    spare -= step
                else:
                    first = net.zone_starts[zone]
                    for at in range(first, first + flow.listed_count[zone]):
                        other = flow.listed[at]
                        if amount[other] > tiny and level[net.site[other]] < level[site]:
                            step = min(spare, amount[other])
                            if net.cell[other] != cell:
                                step = min(step, cell_room[cell])
                                cell_room[cell] -= step
                                cell_room[net.cell[other]] += step
                            amount[pair] += step
                            amount[other] -= step
                            flow.sent[net.site[other]] -= step
                            spare -= step
                if spare <= tiny:
                    break
            flow.sent[site] = net.capacity[site] - spare
    total = 0.0
    for site in sites:
        total += flow.sent[site]
    return total
