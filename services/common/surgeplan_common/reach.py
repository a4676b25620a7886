"""Groups the zones that have the same sites within reach."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.common import Neighbours


@dataclass(frozen=True)
class Groups:
    of_zone: Indices
    reach: csr_array  # Groups by sites, of ones.
    load: Floats  # Per group.

    @property
    def site_load(self) -> Floats:
        """The load of all the zones within each site's reach."""
        return np.asarray(self.reach.T @ self.load)


def group_zones(lists: Neighbours, load: Floats) -> Groups:
    ones = np.ones(len(lists.site), np.int32)
    shape = (lists.zone_count, lists.site_count)
    reach = csr_array((ones, lists.site, lists.starts), shape, copy=True)
    reach.sort_indices()
    numbers: dict[bytes, int] = {}
    keys = (reach.indices[start:end].tobytes() for start, end in pairwise(reach.indptr))
    of_zone = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32)
    first = np.unique(of_zone, return_index=True)[1]
    return Groups(of_zone, reach[first], np.bincount(of_zone, load).astype(np.float64))
