"""The allocation that a plan shows: of all that cover the most, the one with the least travel."""

import math

import numpy as np

from surgeplan_common.contracts.coverage import AllocateCoverageRequest, AllocateCoverageResponse
from surgeplan_common.stopping import Cancellation

DISTANCE_STEPS = 10_000


def allocate(request: AllocateCoverageRequest, _: Cancellation) -> AllocateCoverageResponse:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    problem, lists = request.problem, request.problem.neighbours
    band, total = problem.bands(), float(problem.demand.sum())
    pairs = np.flatnonzero(request.usable & (band < len(problem.radius)))
    amount = np.zeros(len(band))
    if not len(pairs) or total <= 0:
        return AllocateCoverageResponse(amount)
    # A power of ten, so that round numbers stay round.
    scale = 10.0 ** (14 - math.ceil(math.log10(total)))
    bands = len(problem.radius)
    cells, cell = np.unique(
        lists.zone_of_entries()[pairs] * bands + band[pairs], return_inverse=True
    )
    limit = np.outer(problem.demand, problem.fraction).ravel()[cells]
    source, pool, sink, first_site = range(4)
    first_zone = first_site + lists.site_count
    first_cell = first_zone + lists.zone_count
    graph = SimpleMinCostFlow()

    def add_arcs(tail: object, head: object, most: object, cost: object = 0) -> None:
        units = np.floor(np.minimum(np.atleast_1d(np.asarray(most)), total) * scale + 0.05)
        tails, heads, units, costs = np.broadcast_arrays(
            *map(np.asarray, (tail, head, units, cost))
        )
        graph.add_arcs_with_capacity_and_unit_cost(
            tails.astype(np.int32), heads.astype(np.int32), units.astype(int), costs.astype(int)
        )

    steps = np.round(lists.cost[pairs] * DISTANCE_STEPS / (lists.cost[pairs].max() or 1))
    add_arcs(first_site + lists.site[pairs], first_cell + cell, limit[cell], steps)
    add_arcs(first_cell + np.arange(len(cells)), first_zone + cells // bands, limit)
    add_arcs(np.arange(first_zone, first_cell), sink, problem.demand)
    feeds = np.where(request.stocked, source, pool)
    add_arcs(feeds, np.arange(first_site, first_zone), problem.capacity)
    # Scarce supply is cut in proportion afterwards: least travel alone would leave far zones none.
    rationed = not request.stocked.any()
    add_arcs(source, pool, total if rationed else problem.total_supply)
    graph.set_node_supply(source, int(2 * total * scale))
    graph.set_node_supply(sink, -int(2 * total * scale))
    if (status := graph.solve_max_flow_with_min_cost()) != graph.OPTIMAL:
        raise ArithmeticError(f"the allocation ended as {status}")
    amount[pairs] = graph.flows(np.arange(len(pairs), dtype=np.int32)) / scale
    if rationed and amount.sum() > problem.total_supply:
        amount *= problem.total_supply / amount.sum()
    return AllocateCoverageResponse(amount)
