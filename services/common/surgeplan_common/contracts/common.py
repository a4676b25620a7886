"""Mirrors `common/v1/common.proto`, where the fields are described."""

from dataclasses import dataclass

import numpy as np

from surgeplan_common.arrays import Counts, Flags, Floats, Indices


@dataclass(frozen=True)
class Limits:
    seed: int
    seconds: float
    max_iterations: int | None = None


@dataclass(frozen=True)
class Progress:
    objective: float | None = None
    bound: float | None = None
    iterations: int = 0
    proven: bool = False


@dataclass(frozen=True)
class Neighbours:
    starts: Counts
    site: Indices
    cost: Floats
    truncated: Flags
    site_count: int

    @classmethod
    def from_dense(cls, cost: Floats) -> "Neighbours":
        """Build from zones by sites, where infinity is unreachable."""
        order = np.argsort(cost, axis=1, kind="stable")
        ranked = np.take_along_axis(cost, order, axis=1).astype(np.float64)
        listed = np.isfinite(ranked)
        starts = np.concatenate([[0], np.cumsum(listed.sum(axis=1))]).astype(np.int64)
        truncated = np.zeros(len(cost), np.bool_)
        return cls(starts, order[listed].astype(np.int32), ranked[listed], truncated, cost.shape[1])

    @property
    def zone_count(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> Counts:
        return np.diff(self.starts)

    def zone_of_entries(self) -> Indices:
        return np.repeat(np.arange(self.zone_count, dtype=np.int32), self.lengths)

    def entries_of(self, zone: Indices | Counts, site: Indices | Counts) -> Counts:
        """Return the entry of each pair of a zone and a site, or -1 if it is not listed."""
        keys = np.append(self.zone_of_entries() * np.int64(self.site_count) + self.site, 2**62)
        order, wanted = np.argsort(keys), zone * np.int64(self.site_count) + site
        found = order[np.searchsorted(keys[order], wanted)]
        return np.where(keys[found] == wanted, found, -1)

    def dense(self) -> Floats:
        """Return zones by sites, with infinity for the pairs that are not listed."""
        cost = np.full((self.zone_count, self.site_count), np.inf)
        cost[self.zone_of_entries(), self.site] = self.cost
        return cost

    def nearest(self, rank: int = 0) -> tuple[Indices, Floats]:
        """Return each zone's site of this rank and its cost; -1 and infinity where it has none."""
        site, cost = np.full(self.zone_count, -1, np.int32), np.full(self.zone_count, np.inf)
        reached = self.lengths > rank
        first = self.starts[:-1][reached] + rank
        site[reached], cost[reached] = self.site[first], self.cost[first]
        return site, cost
