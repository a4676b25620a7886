"""A routing problem in whole ticks, with the earliest and latest start of each request."""

import math
from dataclasses import dataclass

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats
from surgeplan_common.contracts.territory_exact import TICK_MINUTES, RouteRequestsRequest

NEVER = 10**12


@dataclass(frozen=True)
class Ticks:
    """Zones are numbered among those that have requests."""

    zone: Counts  # By request, as are `made`, `earliest` and `latest`.
    made: Counts
    earliest: Counts
    latest: Counts
    from_site: Counts
    onward: Counts  # To the row's zone from starting work in the column's.
    may_serve: Flags  # Zones by sites.
    limit: int
    least_within: int

    @classmethod
    def of(cls, request: RouteRequestsRequest) -> "Ticks":
        zones, zone = np.unique(request.listed.zone, return_inverse=True)
        promise, drives, count = request.promise, request.drives, len(zone)
        made, from_site = _ticks(request.listed.minute), _ticks(drives.from_site[zones])
        onward = _ticks(drives.from_zone[np.ix_(zones, zones)] + request.on_site_minutes)
        limit = math.ceil(promise.limit_minutes / TICK_MINUTES - 1e-3)
        shift = math.ceil(promise.shift_minutes / TICK_MINUTES - 1e-3)
        if not np.array_equal(made, _ticks(request.listed.minute + 0.99 * TICK_MINUTES)):
            limit += 1  # A request's time was rounded down, which lengthens its response.
        times = np.concatenate([made, from_site.ravel(), onward.ravel(), [limit, shift]])
        unit = int(np.gcd.reduce(times[times < NEVER]))
        made, limit, shift = made // unit, limit // unit, shift // unit
        from_site, onward = (np.where(t < NEVER, t // unit, NEVER) for t in (from_site, onward))

        soonest = from_site.copy()  # A chain of jobs may be quicker than the direct trip.
        while True:
            before = soonest.copy()
            for via in range(len(zones)):
                np.minimum(soonest, soonest[via] + onward[:, via, None], out=soonest)
            if np.array_equal(before, soonest):
                break
        earliest = np.maximum(made, soonest.min(axis=1)[zone])
        least_within = math.ceil(promise.share_within_limit * count - 1e-9)
        latest = np.minimum(shift, earliest + count * limit - (earliest - made).sum())
        if least_within == count:
            latest = np.minimum(latest, made + limit)
        deadline = np.full(len(zones), NEVER)
        np.minimum.at(deadline, zone, latest)
        may_serve = (from_site < NEVER) & (soonest <= deadline[:, None])
        return cls(zone, made, earliest, latest, from_site, onward, may_serve, limit, least_within)

    @property
    def hopeless(self) -> bool:
        within = np.count_nonzero(self.earliest - self.made <= self.limit)
        return bool((self.earliest > self.latest).any() or within < self.least_within)


def _ticks(minutes: Floats) -> Counts:
    return np.minimum(np.floor(minutes / TICK_MINUTES + 1e-3), NEVER).astype(np.int64)
