"""Reads the coverage model's keys and columns."""

import itertools
import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults, some_of
from surgeplan.models.trips import find_nearest, require_measure
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan.schema.coverage import LARGEST_CV, CoverageSettings
from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.coverage import CoverageProblem
from surgeplan_common.contracts.travel import Measure
from surgeplan_common.lognormal import lognormal_factor

EDGE_TOLERANCE = 1e-7  # A trip that rounding puts just past a band's edge is inside it.


@dataclass(frozen=True)
class Problem:
    case: Case
    settings: CoverageSettings
    # Per zone.
    mean_demand: Floats
    demand_cv: Floats
    demand: Floats  # What is planned for.
    capacity: Floats  # Per site; infinite where there is no limit.

    @property
    def total_supply(self) -> float:
        return math.inf if self.settings.total_supply is None else self.settings.total_supply

    @property
    def site_count(self) -> int:
        return min(self.settings.site_count, len(self.case.sites.allowed))

    def among(self, sites: Indices, run: Run, *, every_pair: bool = False) -> CoverageProblem:
        """Return the problem as the services see it, with the given rows as its sites."""
        radius = np.array([band.radius for band in self.settings.bands]) * (1 + EDGE_TOLERANCE)
        reach, total = None if every_pair else float(radius[-1]), float(self.demand.sum())
        return CoverageProblem(
            find_nearest(self.case, run, Measure.DISTANCE, sites, max_cost=reach),
            self.demand,
            radius,
            np.array([band.fraction for band in self.settings.bands]),
            np.minimum(self.capacity[sites], total),
            self.total_supply,
            self.case.sites.required[sites],
            min(self.site_count, len(sites)),
        )


def read(case: Case, faults: Faults) -> Problem:
    settings, zones = case.scenario.coverage, case.zones.table
    assert settings is not None
    require_measure(case, Measure.DISTANCE, faults)
    _check_bands(case, settings, faults)
    demand = mean = zones.numbers("demand", faults)
    if mean.sum() == 0:
        message = "No zone has any demand, so there is no one to cover. Check the column."
        faults.extend([zones.fault("no_demand", message, column="demand")])
    cv = zones.numbers("demand_cv", faults, default=settings.demand_cv or 0.0, most=LARGEST_CV)
    if settings.risk is not None:
        if settings.demand_cv is None and "demand_cv" not in zones:
            message = (
                f"A risk of {settings.risk:g} needs the spread of demand. Set this key, such as "
                'to 0.2, or give the zones a column "demand_cv".'
            )
            faults.add("coverage.demand_cv", "missing_key", message)
        demand = mean * lognormal_factor(cv, NormalDist().inv_cdf(settings.risk))
    if settings.spare_supply == "place" and (settings.total_supply is None or not cv.any()):
        message = '"place" needs coverage.total_supply and a demand_cv above 0. Set them.'
        faults.add("coverage.spare_supply", "bad_value", message)
    if 0 < (allowed := len(case.sites.allowed)) < settings.site_count:
        message = f"coverage.site_count is {settings.site_count}, so all {allowed} candidates open."
        case.warnings.append(Notice(code="fewer_candidates", message=message))
    return Problem(case, settings, mean, cv, demand, _capacities(case, settings, faults))


def _check_bands(case: Case, settings: CoverageSettings, faults: Faults) -> None:
    for at, (nearer, band) in enumerate(itertools.pairwise(settings.bands), 1):
        if band.radius <= nearer.radius:
            message = (
                f"{band.radius:g} is not beyond the band before, which ends at {nearer.radius:g}. "
                "List the bands from the nearest to the farthest."
            )
            faults.add(f"coverage.bands[{at}].radius", "bands_out_of_order", message)
        elif band.fraction > nearer.fraction:
            message = (
                f"coverage.bands[{at}].fraction is {band.fraction:g}, above the nearer band's "
                f"{nearer.fraction:g}, so far sites count for more than near ones. Check the order."
            )
            case.warnings.append(Notice(code="fraction_rises", message=message))


def _capacities(case: Case, settings: CoverageSettings, faults: Faults) -> Floats:
    most = math.inf if settings.site_capacity is None else settings.site_capacity
    own = case.sites.table.numbers("capacity", faults, default=most)
    if ids := case.sites.ids_of(own > most):
        message = (
            f"coverage.site_capacity holds these sites to {most:,.10g}, below their own capacity: "
            f"{some_of(ids)}. Remove that key to let the column rule."
        )
        case.warnings.append(Notice(code="capacity_capped", message=message, sites=ids))
    return np.minimum(own, most)
