"""Mirrors `common/v1/regions.proto`, where the fields are described."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices


class Region(NamedTuple):
    site: int
    zones: Indices
    units: int


@dataclass(frozen=True)
class Regions:
    site: Indices
    starts: Counts
    zone: Indices
    units: Counts

    @classmethod
    def of(cls, regions: Iterable[Region]) -> "Regions":
        listed = list(regions)
        return cls(
            np.array([region.site for region in listed], np.int32),
            np.cumsum([0, *(len(region.zones) for region in listed)], dtype=np.int64),
            np.concatenate([[], *(region.zones for region in listed)]).astype(np.int32),
            np.array([region.units for region in listed], np.int64),
        )

    @classmethod
    def partition(cls, sites: Indices, place: Indices, units: Counts) -> "Regions":
        """Build from each zone's place in `sites`, which is -1 if it has none."""
        order = np.argsort(place, kind="stable")[np.count_nonzero(place < 0) :]
        starts = np.searchsorted(place[order], np.arange(len(sites) + 1)).astype(np.int64)
        return cls(sites.astype(np.int32), starts, order.astype(np.int32), units.astype(np.int64))

    def __len__(self) -> int:
        return len(self.site)

    def __iter__(self) -> Iterator[Region]:
        for at, site in enumerate(self.site.tolist()):
            zones = self.zone[self.starts[at] : self.starts[at + 1]]
            yield Region(site, zones, int(self.units[at]))

    @property
    def total_units(self) -> int:
        return int(self.units.sum())

    def region_of_entries(self) -> Indices:
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.starts))

    def places(self, zone_count: int) -> Indices:
        """Return each zone's region in a partition, or -1."""
        place = np.full(zone_count, -1, np.int32)
        place[self.zone] = self.region_of_entries()
        return place


@dataclass(frozen=True)
class Drives:
    from_site: Floats
    from_zone: Floats


@dataclass(frozen=True)
class Promise:
    limit_minutes: float
    share_within_limit: float
    min_served_share: float
    shift_minutes: float


@dataclass(frozen=True)
class ListedRequests:
    zone: Indices
    minute: Floats
