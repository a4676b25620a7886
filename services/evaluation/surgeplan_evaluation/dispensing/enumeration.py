"""Lists every set of sites, where there are few."""

import itertools
import math

import numpy as np

from surgeplan_common.contracts.common import Neighbours
from surgeplan_evaluation.dispensing.annealing import Layout
from surgeplan_evaluation.dispensing.catchments import Geography

MOST_LAYOUTS = 2500
MOST_ZONE_VISITS = 2_000_000


def every_layout(geography: Geography) -> list[Layout] | None:
    required, free = np.flatnonzero(geography.required), np.flatnonzero(~geography.required)
    sizes = range(0 if len(required) else 1, geography.max_sites - len(required) + 1)
    most = max(1, min(MOST_LAYOUTS, MOST_ZONE_VISITS // len(geography.vehicles)))
    if any(total > most for total in itertools.accumulate(math.comb(len(free), n) for n in sizes)):
        return None
    return [
        Layout(np.sort(np.array([*required, *chosen], np.int32)))
        for size in sizes
        for chosen in itertools.combinations(free, size)
    ]


def sites_decide_assignment(lists: Neighbours) -> bool:
    """Whether every zone has one nearest site in any plan. Only then is enumeration a proof."""
    same_zone = np.diff(lists.zone_of_entries()) == 0
    tied = np.diff(lists.cost) <= 1e-7 * lists.cost[1:]
    return not (lists.truncated.any() or (same_zone & tied).any())
