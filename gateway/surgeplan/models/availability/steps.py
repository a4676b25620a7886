"""The calls that place units at a set of stations."""

from dataclasses import dataclass

import numpy as np

from surgeplan.models.availability.evidence import standard_errors, usual_calls
from surgeplan.models.availability.problem import Problem
from surgeplan.run import Run
from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.contracts.availability import (
    COVER_ZONES,
    SEARCH_FLEET,
    CallSystem,
    CoverRule,
    CoverZonesRequest,
    CoverZonesResponse,
    SearchFleetRequest,
    SearchFleetResponse,
)
from surgeplan_common.contracts.common import Limits
from surgeplan_common.contracts.travel import FIND_NEAREST, FindNearestRequest, Metric

NEED_REGIONS = (CoverRule.REVELLE_HOGAN, CoverRule.MARIANOV_REVELLE, CoverRule.BKK2)
# Up to three plans are put to the confirmation, each with this share of the doubt allowed.
DOUBT_SHARES = (0.8, 0.15, 0.05)
CONFIRM_CALLS_A_SECOND = 500_000  # Of the time limit: a few percent of what a core can simulate.
MOST_CONFIRM_CALLS = 60_000_000


@dataclass(frozen=True)
class Stations:
    problem: Problem
    sites: Indices  # Rows of the case's sites.
    system: CallSystem
    least: Counts
    most: Counts

    def cover(
        self, rule: CoverRule, run: Run, share: float, stage: str
    ) -> CoverZonesResponse | None:
        settings, load = self.problem.settings, self.system.load
        regions = self._region_load(run) if rule in NEED_REGIONS else load
        request = CoverZonesRequest(
            rule,
            self.system.neighbours,
            load,
            regions,
            self.least,
            self.most,
            settings.target or 0.5,
            settings.service_percentile,
            run.limits(share),
        )
        return run.search(COVER_ZONES, request, stage, show=rule == settings.method)

    def search(
        self, run: Run, starts: list[Counts], bound: int, limits: Limits
    ) -> SearchFleetResponse | None:
        settings, calls = self.problem.settings, usual_calls(self.problem)
        seconds = run.settings.time_limit_seconds if run.settings.max_iterations is None else 10
        request = SearchFleetRequest(
            self.system,
            self.least,
            self.most,
            np.array(starts, np.int64),
            settings.target or 0.95,
            settings.fleet_size,
            bound,
            standard_errors(DOUBT_SHARES[0] * (1 - settings.confidence)),
            int(np.clip(CONFIRM_CALLS_A_SECOND * seconds, calls, MOST_CONFIRM_CALLS)),
            limits,
        )
        return run.search(SEARCH_FLEET, request, "Searching by simulation")

    def _region_load(self, run: Run) -> Floats:
        """Return the load within the radius of each zone."""
        problem, case, load = self.problem, self.problem.case, self.system.load
        if case.travel.metric == Metric.MATRIX:
            # A matrix has no trips between zones, so a zone's region is its closest station's.
            lists = self.system.neighbours
            site_load = np.bincount(lists.site, load[lists.zone_of_entries()], lists.site_count)
            return site_load[lists.nearest()[0]].astype(np.float64)
        points = case.zone_points
        request = FindNearestRequest(
            case.travel, points, points, problem.measure, None, problem.radius
        )
        lists = run.call(FIND_NEAREST, request).neighbours
        return np.bincount(lists.zone_of_entries(), load[lists.site], len(load)).astype(np.float64)
