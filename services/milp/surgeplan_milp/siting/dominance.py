"""Shrinks a problem in which every zone must be within reach, without changing its answer.

A zone that lists all the sites of another is reached whenever the other is. And where one site
is enough for a zone, a site is not needed if another reaches all of its zones.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from surgeplan_common.arrays import Counts, Flags, Indices
from surgeplan_common.compiled import lean_kernel
from surgeplan_common.contracts.common import Neighbours
from surgeplan_milp.median.problem import Median, kept_starts

MOST_BITS = 10**9  # Of the table that says which zone lists which site.
PASSES = 2


def undominated(lists: Neighbours, required: Flags, *, drop_sites: bool) -> Neighbours:
    """Return the lists of the zones that matter. Sites keep their numbers."""
    for _ in range(PASSES if lists.zone_count * lists.site_count <= MOST_BITS else 0):
        pairs = Median.build(lists, np.zeros(lists.zone_count), required, 0).pairs
        by_zone, by_site = (pairs.starts, pairs.site), (pairs.site_starts, pairs.site_zone)
        zones = ~_contained(by_zone, by_site)[1]
        kept = np.repeat(zones, lists.lengths)
        if drop_sites:
            kept &= (required | ~_contained(by_site, by_zone)[0])[lists.site]
        starts = kept_starts(lists.starts, kept)
        lists = replace(
            lists,
            starts=np.append(starts[:-1][zones], starts[-1]),
            site=lists.site[kept],
            cost=lists.cost[kept],
            truncated=lists.truncated[zones],
        )
    return lists


def _contained(sets: tuple[Counts, Indices], holders: tuple[Counts, Indices]) -> Flags:
    """Return two rows: the sets that lie inside another, and those that hold another."""
    count, members = len(sets[0]) - 1, len(holders[0]) - 1
    found = np.zeros((2, count), np.bool_)
    _compare(*sets, *holders, np.zeros((count, members // 8 + 1), np.uint8), found)
    return found


@lean_kernel
def _compare(
    starts: Counts,
    member: Indices,
    holder_starts: Counts,
    holder: Indices,
    bits: NDArray[np.uint8],
    found: Flags,
) -> None:
    for each in range(len(bits)):
        for at in range(starts[each], starts[each + 1]):
            bits[each, member[at] >> 3] |= 1 << (member[at] & 7)
    for small in range(len(bits)):
        start, end = starts[small], starts[small + 1]
        if start == end:
            continue
        rarest, fewest = 0, len(holder) + 1
        for at in range(start, end):
            holders = holder_starts[member[at] + 1] - holder_starts[member[at]]
            if holders < fewest:
                rarest, fewest = member[at], holders
        for place in range(holder_starts[rarest], holder_starts[rarest + 1]):
            large = holder[place]
            spare = starts[large + 1] - starts[large] - (end - start)
            # Of equal sets, the later holds the earlier, so that one of them always stays.
            if (
                spare < 0
                or (spare == 0 and large <= small)
                or (found[0, small] and found[1, large])
            ):
                continue
            at = end - 1  # The far end of a list is the likeliest to differ.
            while at >= start and bits[large, member[at] >> 3] >> (member[at] & 7) & 1:
                at -= 1
            if at < start:
                found[0, small] = found[1, large] = True
