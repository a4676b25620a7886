"""Reads the phased model's keys and columns."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults, InputError, some_of
from surgeplan.models.phased.epidemic import Outbreak, forecast_demand, read_outbreak
from surgeplan.models.trips import find_nearest, require_measure
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan.schema.phased import PhasedSettings
from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.phased import PhasedProblem
from surgeplan_common.contracts.travel import Measure

MOST_PAIRS = 20_000_000


@dataclass(frozen=True)
class Problem:
    case: Case
    settings: PhasedSettings
    demand: Floats  # Zones by periods. With an outbreak, it is known only after `forecast`.
    # Per site.
    stock: Floats
    opening_cost: Floats
    operating_cost: Floats
    outbreak: Outbreak | None
    longest_pulse_period: float = math.inf
    warnings: tuple[Notice, ...] = ()

    def forecast(self, run: Run) -> "Problem":
        if self.outbreak is None:
            return self
        demand, longest, warnings = forecast_demand(self.outbreak, run)
        return replace(self, demand=demand, longest_pulse_period=longest, warnings=warnings)

    def limit(self, key: str) -> float:
        value = getattr(self.settings, key)
        return math.inf if value is None else float(value)

    def charges(self) -> Floats:
        """Return opening periods by periods: 1 where a site pays its operating cost."""
        every_period = self.settings.operating_charge == "per_period"
        return (np.tri if every_period else np.eye)(self.settings.periods).T

    def among(self, sites: Indices, run: Run) -> PhasedProblem:
        """Return the problem as the services see it, with the given rows as its sites."""
        settings, pairs = self.settings, len(self.demand) * len(sites)
        if pairs > MOST_PAIRS and self.case.scenario.travel.metric != "matrix":
            message = (
                f"This model weighs every pair of a zone and a site, up to {MOST_PAIRS:,}, and "
                f"there are {pairs:,}. Merge zones, or list the pairs that matter in a matrix."
            )
            raise InputError.at("zones", "too_large", message)
        trips = find_nearest(self.case, run, Measure.DISTANCE, sites)
        return PhasedProblem(
            replace(trips, cost=trips.cost * settings.cost_per_unit_distance),
            self.demand,
            self.stock[sites],
            self.opening_cost[sites],
            np.outer(self.operating_cost[sites], self.charges().sum(axis=1)),
            np.ones((len(sites), settings.periods), np.bool_),
            self.case.sites.required[sites],
            self.limit("max_sites"),
            self.limit("opening_budget"),
            self.limit("operating_budget"),
            settings.shortage_cost,
            settings.min_service,
            settings.carry_over,
        )


def read(case: Case, faults: Faults) -> Problem:
    settings, sites = case.scenario.phased, case.sites.table
    assert settings is not None
    require_measure(case, Measure.DISTANCE, faults)
    outbreak, demand = None, np.zeros((len(case.zones), settings.periods))
    if settings.epidemic:
        outbreak = read_outbreak(case, settings.epidemic, settings.periods, faults)
    else:
        demand = _demand(case, settings.periods, faults)
    read_periods = 0 if settings.epidemic else settings.periods
    if unread := [
        name
        for name in case.zones.table.columns
        if re.fullmatch(r"demand_\d+", name) and not 1 <= int(name[7:]) <= read_periods
    ]:
        why = f"phased.periods is {read_periods}" if read_periods else "the epidemic gives demand"
        message = f"Some columns are not read, because {why}: {some_of(unread)}."
        case.warnings.append(Notice(code="unread_columns", message=message))
    stock, opening, operating = (
        sites.numbers(column, faults) for column in ("stock", "opening_cost", "operating_cost")
    )
    return Problem(case, settings, demand, stock, opening, operating, outbreak)


def _demand(case: Case, periods: int, faults: Faults) -> Floats:
    zones, columns = case.zones.table, [f"demand_{period + 1}" for period in range(periods)]
    if missing := [column for column in columns if column not in zones]:
        message = (
            f"phased.periods is {periods}, and there is no column {some_of(missing, 12)}. Give a "
            "column for each period, lower phased.periods, or set phased.epidemic."
        )
        faults.extend([zones.fault("missing_column", message, column=missing[0])])
    demand = np.column_stack(
        [
            zones.numbers(name, faults, default=np.nan if name in missing else None)
            for name in columns
        ]
    )
    if demand.sum() == 0:
        message = "No zone has any demand, so there is no one to serve. Check the columns."
        faults.extend([zones.fault("no_demand", message, column=columns[0])])
    return demand
