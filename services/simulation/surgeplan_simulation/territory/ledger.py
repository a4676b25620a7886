"""The regions sized so far, so that none is simulated twice."""

from collections.abc import Callable, Iterable

import numpy as np

from surgeplan_common.contracts.regions import Region, Regions
from surgeplan_common.parallel import parallel_map
from surgeplan_simulation.territory.sizing import Outcome

MOST_HANDED_ON = 3000


class Ledger:
    def __init__(self, size: Callable[[Region], Outcome], known: Iterable[Region] = ()) -> None:
        self._size = size
        self._units = {(region.site, region.zones.tobytes()): region.units for region in known}

    def sized(self, region: Region) -> Region:
        """Return the region with the fewest units that keep the promise, or 0 if none will."""
        key = region.site, region.zones.tobytes()
        if (units := self._units.pop(key, None)) is None:
            outcome = self._size(region)
            units = outcome.units if outcome.kept else 0
        self._units[key] = units  # Last, as the most recently used.
        return region._replace(units=units)

    def plan(self, regions: Iterable[Region]) -> Regions | None:
        """Return the regions with their fleets, or None if one of them cannot be served."""
        listed = list(regions)
        sized = Regions.of(parallel_map(self.sized, listed))
        for region in listed:  # Restores an order that does not depend on the threads.
            self.sized(region)
        return sized if sized.units.all() else None

    def recent(self) -> Regions:
        return Regions.of(
            Region(site, np.frombuffer(zones, np.int32), units)
            for (site, zones), units in list(self._units.items())[-MOST_HANDED_ON:]
        )
