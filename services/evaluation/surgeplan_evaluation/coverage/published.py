"""The paper's locate-allocate heuristic, and the annealing that it is compared with.

Each yields its sites, with the demand that they cover, once an iteration.
"""

from collections.abc import Iterator

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.compiled import lean_kernel
from surgeplan_common.contracts.coverage import AllocateCoverageRequest, CoverageProblem
from surgeplan_common.coverage_flow import Network, make_flow
from surgeplan_common.stopping import Budget
from surgeplan_evaluation.coverage.allocation import allocate

MOVES_PER_ITERATION = 100


def locate_allocate(
    problem: CoverageProblem, sites: Indices, budget: Budget
) -> Iterator[tuple[float, Indices]]:
    """Allocate, then move each site to the candidate nearest to the zones that it serves."""
    from scipy.optimize import linear_sum_assignment  # Slow to import.
    from scipy.sparse import csr_array

    lists, seen = problem.neighbours, set()
    zone, shape = lists.zone_of_entries(), (lists.zone_count, lists.site_count)
    # Less a constant, so that a pair with no route counts as the longest trip of all.
    distance = csr_array(
        (lists.cost - 2 * lists.cost.max(initial=0) - 1, (zone, lists.site)), shape
    )
    free, fixed = np.flatnonzero(~problem.required), int(problem.required.sum())
    while (key := frozenset(sites.tolist())) not in seen:
        seen.add(key)
        usable, unstocked = np.isin(lists.site, sites), np.zeros(shape[1], np.bool_)
        request = AllocateCoverageRequest(problem, unstocked, usable)
        amount = allocate(request, budget.cancellation).amount
        yield float(amount.sum()), sites
        used = amount > 0
        clusters = csr_array((np.ones(used.sum()), (lists.site[used], zone[used])), shape[::-1])
        total = (clusters[sites[fixed:]] @ distance).toarray()[:, free]
        total -= 1e-9 * (sites[fixed:, None] == free)  # On a tie, a site stays.
        sites = np.r_[sites[:fixed], free[linear_sum_assignment(total)[1]]].astype(np.int32)


def annealing(
    problem: CoverageProblem, net: Network, sites: Indices, budget: Budget
) -> Iterator[tuple[float, Indices]]:
    """Anneal over swaps, with equal supplies and an allocation in the manner of Vogel's."""
    random, lists = np.random.default_rng(budget.limits.seed), problem.neighbours
    net = net._replace(capacity=problem.equal_supplies())
    band, fixed = problem.bands(), int(problem.required.sum())
    fraction = np.append(problem.fraction, 0.0)

    def score(sites: Indices) -> float:
        is_open, regret = np.zeros(lists.site_count, np.bool_), np.empty(lists.zone_count)
        is_open[sites] = True
        _regrets(lists.starts, lists.site, lists.cost, is_open, regret)
        order, stock = np.argsort(-regret, kind="stable"), net.capacity * is_open
        return _serve(lists.starts, lists.site, band, fraction, problem.demand, order, stock)

    best, iteration = sites, 0
    value = most = score(sites)
    unit = value / len(sites)
    while True:
        yield float(make_flow(net, best).sent.sum()), best
        for _ in range(MOVES_PER_ITERATION):
            trial, new = sites.copy(), random.integers(lists.site_count)
            if budget.spent() or new in sites:
                continue
            trial[random.integers(fixed, len(sites))] = new
            heat = 0.05 * unit * 0.01 ** budget.fraction_used(iteration)
            if (scored := score(trial)) >= value - heat * random.exponential():
                sites, value = trial, scored
            if value > most:
                best, most = sites, value
        iteration += 1


@lean_kernel
def _regrets(starts: Counts, site: Indices, cost: Floats, is_open: Flags, regret: Floats) -> None:
    """Find how much farther each zone's second open site is than its first."""
    for zone in range(len(regret)):
        regret[zone], nearest = np.inf, -1.0
        for pair in range(starts[zone], starts[zone + 1]):
            if is_open[site[pair]]:
                if nearest >= 0:
                    regret[zone] = cost[pair] - nearest
                    break
                nearest = cost[pair]


@lean_kernel
def _serve(
    starts: Counts,
    site: Indices,
    band: Counts,
    fraction: Floats,
    demand: Floats,
    order: Counts,
    stock: Floats,
) -> float:
    total = 0.0
    for zone in order:
        left, room, current = demand[zone], 0.0, -1
        for pair in range(starts[zone], starts[zone + 1]):
            if band[pair] != current:
                current, room = band[pair], fraction[band[pair]] * demand[zone]
            step = min(stock[site[pair]], min(left, room))
            stock[site[pair]] -= step
            left, room, total = left - step, room - step, total + step
            if left <= 0:
                break
    return total
