"""Prices the limits on zones and on their bands, which leaves each site a knapsack."""

import numpy as np

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.compiled import lean_kernel
from surgeplan_common.contracts.coverage import CoverageProblem
from surgeplan_common.coverage_flow import Network, best_sites
from surgeplan_milp.knapsack import fill_knapsack
from surgeplan_milp.volume import Volume


def relax(problem: CoverageProblem, net: Network) -> Volume:
    """Return an ascent whose bound is minus a limit on the demand covered."""
    zones, bands = len(net.demand), len(problem.fraction)
    reached = np.bincount(net.cell, minlength=len(net.limit)) > 0
    limits = np.r_[net.demand, net.limit * reached]
    margins, scratch = np.empty((3, len(net.capacity))), np.empty((2, zones))

    def oracle(prices: Floats) -> tuple[float, Floats, Floats]:
        worth = 1 - np.repeat(prices[:zones], bands) - prices[zones:]
        taken = np.zeros(zones * bands)
        _value_sites(net, worth, margins, scratch[0], scratch[1])
        chosen = best_sites(problem, margins[0])
        _send(net, worth, margins, chosen, taken)
        slope = np.r_[np.einsum("zk->z", taken.reshape(zones, bands)), taken] - limits
        return -float((prices * limits).sum() + margins[0, chosen].sum()), slope, np.zeros(0)

    return Volume(oracle, np.r_[np.full(zones, 0.9), np.zeros(zones * bands)], limits, 0.0, 1.0)


@lean_kernel
def _value_sites(net: Network, worth: Floats, margins: Floats, gain: Floats, size: Floats) -> None:
    for site in range(len(net.capacity)):
        count = np.int64(0)
        for pair in range(net.site_starts[site], net.site_starts[site + 1]):
            gain[count], size[count] = worth[net.cell[pair]], net.limit[net.cell[pair]]
            count += gain[count] > 0
        margins[0, site], margins[1, site], margins[2, site] = fill_knapsack(
            gain, size, int(count), net.capacity[site]
        )


@lean_kernel
def _send(net: Network, worth: Floats, margins: Floats, sites: Indices, taken: Floats) -> None:
    for site in sites:
        for pair in range(net.site_starts[site], net.site_starts[site + 1]):
            cell = net.cell[pair]
            if worth[cell] >= margins[1, site]:
                share = 1.0 if worth[cell] > margins[1, site] else margins[2, site]
                taken[cell] += share * net.limit[cell]
