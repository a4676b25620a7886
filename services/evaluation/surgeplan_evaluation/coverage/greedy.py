"""A greedy choice of sites, from which every method starts."""

import heapq

import numpy as np

from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.coverage import CoverageProblem
from surgeplan_common.coverage_flow import Network, fill, make_flow, open_site


def greedy_sites(problem: CoverageProblem, net: Network, preferred: Indices) -> Indices:
    """Open the required sites, then the preferred, then those that add the most."""
    chosen = np.flatnonzero(problem.required).tolist()
    flow, later = make_flow(net, np.array(chosen, np.int32)), set(range(len(net.capacity)))
    later -= set(preferred.tolist())

    def rank(site: int) -> tuple[bool, float, float, int]:
        pairs = slice(net.site_starts[site], net.site_starts[site + 1])
        room = np.minimum(flow.cell_room[net.cell[pairs]], flow.zone_room[net.zone[pairs]]).sum()
        return site in later, -min(room, net.capacity[site]), -room, site

    waiting = sorted(map(rank, np.flatnonzero(~problem.required).tolist()))
    while len(chosen) < problem.site_count:
        # Gains only fall, so a site that still leads when scored afresh is the best.
        fresh = rank(heapq.heappop(waiting)[-1])
        if waiting and fresh > waiting[0]:
            heapq.heappush(waiting, fresh)
        else:
            chosen.append(fresh[-1])
            open_site(net, flow, fresh[-1])
            fill(net, flow, np.array(fresh[-1:], np.int32))
    return np.array(chosen, np.int32)
