"""Reads the availability model's keys and columns, and finds what is within reach."""

from dataclasses import dataclass

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults, quote
from surgeplan.models.reasons import out_of_reach
from surgeplan.models.trips import find_nearest, require_measure
from surgeplan.run import Run
from surgeplan.schema.availability import MOST_UNITS, AvailabilitySettings
from surgeplan.schema.base import Notice
from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.contracts.availability import CallSystem
from surgeplan_common.contracts.common import Neighbours
from surgeplan_common.contracts.travel import Measure

LOAD_RANGE = (1e-9, 20_000)  # Erlangs. The largest ambulance services carry under 1,000.
DEFAULT_LOGNORMAL_CV = 0.5


@dataclass(frozen=True)
class Problem:
    case: Case
    settings: AvailabilitySettings
    calls_per_hour: Floats  # Per zone.
    # Limits on units, for each of the case's sites.
    least: Counts
    most: Counts

    @property
    def load(self) -> Floats:
        return self.calls_per_hour * self.settings.service_minutes / 60

    @property
    def measure(self) -> Measure:
        return Measure.DISTANCE if self.settings.radius_minutes is None else Measure.MINUTES

    @property
    def radius(self) -> float:
        return self.settings.radius_minutes or self.settings.radius or 0.0

    def system(self, run: Run, sites: Indices) -> CallSystem:
        """Return the zones' calls, and those of `sites` that each can reach."""
        lists = find_nearest(
            self.case, run, self.measure, sites, max_cost=self.radius, outbound=True
        )
        simulation, cv = self.settings.simulation, None
        if simulation.service_distribution == "lognormal":
            cv = DEFAULT_LOGNORMAL_CV if simulation.service_cv is None else simulation.service_cv
        rates = np.array(simulation.hourly_rates or [1.0])
        rates /= rates.max()
        return CallSystem(lists, self.load, self.settings.service_minutes, cv, rates / rates.mean())

    def unreached(self, run: Run, sites: Indices, lists: Neighbours) -> list[Notice]:
        if not len(zones := np.flatnonzero(lists.lengths == 0).astype(np.int32)):
            return []
        trips = find_nearest(
            self.case, run, self.measure, sites, zones=zones, count=1, outbound=True
        )
        key = "radius" if self.measure == Measure.DISTANCE else "radius_minutes"
        return out_of_reach(self.case, zones, trips.nearest()[1], f"availability.{key}")


def read(case: Case, faults: Faults) -> Problem:
    settings, table = case.scenario.availability, case.zones.table
    assert settings is not None
    problem = Problem(
        case, settings, table.numbers("demand", faults), *_limits(case, settings, faults)
    )
    require_measure(case, problem.measure, faults)
    if (load := problem.load.sum()) < LOAD_RANGE[0]:
        message = "No zone has any calls to speak of. Give calls an hour in this column."
        faults.extend([table.fault("no_demand", message, column="demand")])
    elif load > LOAD_RANGE[1]:
        message = (
            f"{problem.calls_per_hour.sum():,.0f} calls an hour would keep {load:,.0f} units busy, "
            f"and at most {LOAD_RANGE[1]:,} can be planned. Give calls an hour, not people or "
            "calls a year."
        )
        faults.extend([table.fault("too_large", message, column="demand")])
    if settings.fleet_size is not None and settings.method != "verified":
        message = (
            f"{quote(settings.method)} finds the fewest units, and cannot place a fixed fleet. "
            'Use "verified", or remove fleet_size.'
        )
        faults.add("availability.method", "bad_value", message)
    return problem


def _limits(case: Case, settings: AvailabilitySettings, faults: Faults) -> tuple[Counts, Counts]:
    sites, table = case.sites, case.sites.table
    default = settings.max_units_per_site or MOST_UNITS
    most = table.numbers("max_units", faults, default=default, most=MOST_UNITS, whole=True)
    fixed = table.numbers("fixed_units", faults, default=0, most=MOST_UNITS, whole=True)
    least = np.maximum(fixed, sites.required)
    for row in np.flatnonzero((least > most) | (sites.excluded & (fixed > 0))).tolist():
        held = f"has {fixed[row]:g} fixed units" if fixed[row] else "is required"
        limit = "is excluded" if sites.excluded[row] else f"may hold only {most[row]:g}"
        message = f"The site {quote(sites.ids[row])} {held}, but {limit}. Change one of the two."
        column = "fixed_units" if fixed[row] else "max_units"
        faults.extend([table.fault("bad_value", message, row, column)])
    return np.nan_to_num(least).astype(np.int64), np.nan_to_num(most).astype(np.int64)
