"""Reads the dispensing model's keys and columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults, quote
from surgeplan.models.dispensing.arrivals import check_arrivals, planning_factor
from surgeplan.models.dispensing.equity import read_groups
from surgeplan.models.trips import require_measure
from surgeplan.schema.dispensing import DispensingSettings
from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.dispensing import UNLIMITED, Stations
from surgeplan_common.contracts.travel import Measure

SHARE_TOLERANCE = 0.005  # Shares rounded to three decimals still pass.


@dataclass(frozen=True)
class Problem:
    case: Case
    settings: DispensingSettings
    vehicles: Floats  # Per zone, after compliance.
    visits: Floats  # Zones by stations.
    groups: dict[str, Floats]  # Members by zone.

    @property
    def station_names(self) -> list[str]:
        return [station.name for station in self.settings.stations]

    @property
    def planning_factor(self) -> float:
        """The arrival rate to staff for, over the mean. A relaxed window does not change it."""
        assert self.case.scenario.dispensing is not None
        return planning_factor(self.case.scenario.dispensing)

    @property
    def planned_minutes(self) -> float:
        """The time in which everyone would come at that rate: the T of every utilization."""
        return 60 * self.settings.window_hours / self.planning_factor

    @property
    def stations(self) -> Stations:
        def column(key: str, dtype: type) -> Any:
            values = [getattr(station, key) for station in self.settings.stations]
            return np.array([UNLIMITED if value is None else value for value in values], dtype)

        total = self.settings.total_servers
        return Stations(
            service_minutes=column("service_minutes", np.float64),
            service_cv=column("service_cv", np.float64),
            max_utilization=column("max_utilization", np.float64),
            min_servers=column("min_servers", np.int64),
            max_servers=column("max_servers", np.int64),
            available_servers=column("available_servers", np.int64),
            total_servers=UNLIMITED if total is None else total,
            window_minutes=self.planned_minutes,
            shortest_queue=self.settings.queue == "shortest_queue",
        )

    @property
    def changed_limits(self) -> dict[str, Any]:
        """The limits that differ from the scenario's."""
        return {
            key: value
            for key in ("total_servers", "window_hours", "assignment")
            if (value := getattr(self.settings, key)) != getattr(self.case.scenario.dispensing, key)
        }

    def with_settings(self, **changes: Any) -> "Problem":
        return replace(self, settings=self.settings.model_copy(update=changes))


def read(case: Case, faults: Faults) -> Problem:
    settings, table = case.scenario.dispensing, case.zones.table
    assert settings is not None
    require_measure(case, Measure.MINUTES, faults)
    _check_stations(settings, faults)
    check_arrivals(case, settings, faults)
    compliance = table.numbers("compliance", faults, default=1, most=1)
    vehicles = table.numbers("demand", faults) * compliance
    if vehicles.sum() == 0:
        message = "No zone has any demand, so there is no one to serve. Check the column."
        faults.extend([table.fault("no_demand", message, column="demand")])
    visits = vehicles[:, None] * _shares(case, settings, faults)
    return Problem(case, settings, vehicles, visits, read_groups(case, settings, vehicles, faults))


def _check_stations(settings: DispensingSettings, faults: Faults) -> None:
    names = [station.name for station in settings.stations]
    for at, station in enumerate(settings.stations):
        field = f"dispensing.stations[{at}]"
        if names.index(station.name) != at:
            message = f"Two stations are named {quote(station.name)}. Give each its own name."
            faults.add(f"{field}.name", "repeated_id", message)
        if station.min_servers > station.max_servers:
            message = (
                f"{station.min_servers} is above max_servers, {station.max_servers}. Lower it."
            )
            faults.add(f"{field}.min_servers", "bad_value", message)


def _shares(case: Case, settings: DispensingSettings, faults: Faults) -> Floats:
    table, columns = case.zones.table, [f"share_{station.name}" for station in settings.stations]
    shares = np.full((len(table), len(columns)), np.nan)
    for at, (station, column) in enumerate(zip(settings.stations, columns, strict=True)):
        share = 1.0 if station.share is None and len(columns) == 1 else station.share
        if share is None and column not in table:
            message = (
                f"The station has no share. Set it, or give the zones a column {quote(column)}."
            )
            faults.add(f"dispensing.stations[{at}].share", "missing_key", message)
        else:
            shares[:, at] = table.numbers(column, faults, default=share, most=1)
    totals, given = shares.sum(axis=1), [column for column in columns if column in table]
    for row in np.flatnonzero(abs(totals - 1) > SHARE_TOLERANCE).tolist():
        terms = " + ".join(f"{share:g}" for share in shares[row])
        message = f"The stations' shares sum to {totals[row]:g} ({terms}). Make them sum to 1."
        if not given:
            faults.add("dispensing.stations", "shares_do_not_sum", message)
            break
        faults.extend([table.fault("shares_do_not_sum", message, row, given[0])])
    return shares
