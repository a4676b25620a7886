"""Turns simulated tallies into measures with intervals."""

import math

import numpy as np

from surgeplan.models.estimates import intervals, simulated_figure
from surgeplan.schema.base import Figure, Interval
from surgeplan.schema.territory import TerritoryMeasures
from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.contracts.regions import Regions
from surgeplan_common.contracts.territory import (
    BUSY_MINUTES,
    REQUESTS,
    RESPONSE_MINUTES,
    SERVED,
    WITHIN,
    SimulateRegionsResponse,
)
from surgeplan_common.intervals import ratio_samples


class Measured:
    """A simulation's measures: overall, by region, and by the regions' entries."""

    def __init__(self, regions: Regions, outcome: SimulateRegionsResponse, shift: float) -> None:
        tally, batches = outcome.tally, len(outcome.tally)
        self._shifts = np.bincount(np.arange(outcome.shifts) * batches // outcome.shifts)[:, None]
        self._shift_minutes = shift
        by_region = np.stack([p.sum(axis=1) for p in np.split(tally, regions.starts[1:-1], 1)], 1)
        fleet = outcome.units.sum(keepdims=True)
        self.overall = self._measures(tally.sum(axis=1, keepdims=True), fleet)[0]
        self.regions = self._measures(by_region, outcome.units)
        self.entries = self._measures(tally, np.zeros(tally.shape[1], np.int64))

    def _measures(self, tally: Floats, units: Counts) -> list[TerritoryMeasures]:
        def ratio(top: int, bottom: Floats, most: float = math.inf) -> list[Interval | None]:
            found = intervals(ratio_samples(tally[..., top], bottom), most=most)
            return [i if known else None for i, known in zip(found, bottom.sum(0), strict=True)]

        shifts = self._shifts * np.ones(len(units))
        columns = {
            "mean_response_minutes": ratio(RESPONSE_MINUTES, tally[..., SERVED]),
            "share_within_limit": ratio(WITHIN, tally[..., SERVED], 1),
            "share_served": ratio(SERVED, tally[..., REQUESTS], 1),
            "requests_per_shift": ratio(REQUESTS, shifts),
            "busy_share": ratio(BUSY_MINUTES, shifts * units * self._shift_minutes, 1),
        }
        rows = zip(*columns.values(), strict=True)
        return [TerritoryMeasures(**dict(zip(columns, row, strict=True))) for row in rows]

    def figures(self) -> list[Figure]:
        return [
            simulated_figure(key, label, estimate, unit)
            for key, label, unit in (
                ("mean_response_minutes", "Mean response", "min"),
                ("share_within_limit", "Reached within the limit", "%"),
                ("share_served", "Served within the shift", "%"),
                ("busy_share", "Time busy", "%"),
            )
            if (estimate := getattr(self.overall, key))
        ]
