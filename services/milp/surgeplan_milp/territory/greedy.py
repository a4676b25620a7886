"""Nearest-neighbour routes from given bases, which give CP-SAT a plan to improve."""

import numpy as np

from surgeplan_common.arrays import Counts, Indices
from surgeplan_common.contracts.territory_exact import UnitRoute
from surgeplan_milp.territory.ticks import NEVER, Ticks


def greedy_routes(ticks: Ticks, sites: Indices) -> list[UnitRoute] | None:
    """Return routes that keep the promise, accepting ever shorter waits until some do."""
    base = sites[ticks.from_site[:, sites].argmin(axis=1)][ticks.zone]
    direct = np.maximum(ticks.made, ticks.from_site[ticks.zone, base])
    if (direct > ticks.latest).any():
        return None
    for wait in (2 * ticks.limit, ticks.limit, ticks.limit // 2, 0):
        due = np.minimum(np.maximum(direct, ticks.made + wait), ticks.latest)
        routes, start = _routes(ticks, base, direct, due)
        response = start - ticks.made
        if response.mean() <= ticks.limit and (response <= ticks.limit).sum() >= ticks.least_within:
            # The model starts identical requests in the order of their numbers.
            number = np.empty(len(start), np.int64)
            by_start = np.lexsort((start, ticks.made, ticks.zone))
            number[by_start] = np.lexsort((ticks.made, ticks.zone))
            return [UnitRoute(r.site, tuple(number[list(r.requests)].tolist())) for r in routes]
    return None


def _routes(
    ticks: Ticks, base: Indices, direct: Counts, due: Counts
) -> tuple[list[UnitRoute], Counts]:
    routes, start = [], np.full(len(base), NEVER)
    while (left := start == NEVER).any():
        site, arrival, path = base[left.argmax()], direct, list[int]()
        while (able := (start == NEVER) & (base == site) & (arrival <= due)).any():
            path.append(request := int(np.where(able, arrival, NEVER).argmin()))
            start[request] = arrival[request]
            onward = start[request] + ticks.onward[ticks.zone, ticks.zone[request]]
            arrival = np.maximum(ticks.made, onward)
        routes.append(UnitRoute(int(site), tuple(path)))
    return routes, start
