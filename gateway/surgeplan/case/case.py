"""The case itself."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from surgeplan.case.places import Places
from surgeplan.schema.base import Notice
from surgeplan.schema.plan import GivenPlan
from surgeplan.schema.scenario import Scenario
from surgeplan.tables.sources import Sources
from surgeplan_common.contracts.travel import Points, Travel

TABLE_KEYS: Any = {
    "zones": True,
    "sites": True,
    "travel": {"matrix", "edges", "roads"},
    "search": {"start_from"},
}


@dataclass(frozen=True)
class Case:
    scenario: Scenario
    zones: Places
    sites: Places
    travel: Travel
    nodes: dict[str, int]
    start_from: GivenPlan | None
    sources: Sources  # For any table of a model's own.
    warnings: list[Notice] = field(default_factory=list)
    area_outline: dict[str, Any] | None = None  # The target area's polygon, as GeoJSON.
    surveyed: set[str] = field(default_factory=set)  # Checks already made with a service's help.

    @cached_property
    def zone_points(self) -> Points:
        return self._points(self.zones)

    @cached_property
    def site_points(self) -> Points:
        return self._points(self.sites)

    def _points(self, places: Places) -> Points:
        nodes = np.array([self.nodes[place] for place in places.ids], np.int32)
        degrees = places.lon_lat if self.travel.roads else None
        return Points(places.position if degrees is None else degrees, nodes)

    @property
    def settings(self) -> dict[str, Any]:
        """The scenario, less its tables."""
        settings = self.scenario.model_dump(mode="json", exclude=TABLE_KEYS, by_alias=True)
        if self.area_outline:  # A plan's maps cannot go back to the file.
            settings["target_area"]["polygon"] = self.area_outline
        return settings

    @cached_property
    def input_hash(self) -> str:
        settings = {key: value for key, value in self.settings.items() if key != "search"}
        tables = [places.table.columns for places in (self.zones, self.sites)]
        digest = hashlib.sha256(
            json.dumps([settings, tables], sort_keys=True, default=str).encode()
        )
        if links := self.travel.links:
            for array in (links.tail, links.head, links.length):
                digest.update(array.tobytes())
        if roads := self.travel.roads:
            digest.update(roads.extract.data)
            digest.update(b"" if roads.closed_area is None else roads.closed_area.data)
        return digest.hexdigest()
