"""The dispensing model's part of scenarios and plans."""

from typing import Literal

from pydantic import Field

from surgeplan.schema.base import Interval, Record, Settings, optional
from surgeplan.schema.dispensing_reports import Group, MinutesSpread, SiteLoss
from surgeplan.schema.dispensing_simulation import (
    ArrivalSettings,
    DispensingSimulation,
    ShiftSettings,
    SurgeDetails,
    SurgeSite,
)

MOST_SERVERS = 10_000_000


class Station(Settings):
    """A kind of dispensing station, which every open site has."""

    name: str = Field(min_length=1, description="Zones may have a column `share_<name>`.")
    service_minutes: float = Field(gt=0, le=1e4, description="The mean time to serve one vehicle.")
    service_cv: float = Field(
        default=1.0, ge=0, le=10, description="The service time's standard deviation over its mean."
    )
    min_servers: int = Field(default=1, ge=1, le=10_000, description="At each open site.")
    max_servers: int = Field(default=60, ge=1, le=10_000, description="At each open site.")
    max_utilization: float = Field(
        default=0.99, ge=0.01, lt=1, description="The largest share of time that a server is busy."
    )
    share: float | None = optional("The share of vehicles that use this station.", ge=0, le=1)
    available_servers: int | None = optional("Over all sites.", ge=0, le=MOST_SERVERS)


class DispensingSettings(Settings):
    """Where do we dispense, and with what staff?"""

    max_sites: int = Field(ge=1, description="The most sites to open.")
    window_hours: float = Field(gt=0, le=1e5, description="The time in which to serve everyone.")
    stations: list[Station] = Field(min_length=1, max_length=20, description="The station types.")
    total_servers: int | None = optional("Over all sites and stations.", ge=0, le=MOST_SERVERS)
    max_travel_minutes: float | None = optional("No zone travels for longer than this.", gt=0)
    frontiers: bool = Field(
        default=False, description="Spend half the time on trade-offs, listed as alternatives."
    )
    groups: list[Group] = Field(default=[], max_length=20, description="Groups to report on.")
    queue: Literal["shortest_queue", "even_split"] = Field(
        default="shortest_queue", description="How vehicles choose a lane."
    )
    assignment: Literal["nearest", "any"] = Field(
        default="nearest", description="Whether a zone may be sent past its nearest open site."
    )
    relax: list[Literal["total_servers", "window_hours", "assignment"]] = Field(
        default=[], description="What may give way when no plan fits."
    )
    arrivals: ArrivalSettings = Field(default=ArrivalSettings(), description="When vehicles come.")
    shifts: ShiftSettings = Field(default=ShiftSettings(), description="How servers become people.")
    simulation: DispensingSimulation = Field(
        default=DispensingSimulation(), description="Balking and triage, for `simulate`."
    )


class StationFigures(Record):
    """One station at one site."""

    visitors: float = Field(description="Vehicles in the window.")
    utilization: float = Field(description="The share of time that a server is busy.")
    wait_minutes: float | None = optional("The formula's mean wait; absent if overloaded.")


class DispensingSite(SurgeSite):
    servers: dict[str, int] | None = optional("Dispensing: servers by station.")
    visitors: float | None = optional("Dispensing: vehicles in the window.")
    wait_minutes: float | None = optional("Dispensing: the formula's mean wait.")
    simulated_wait_minutes: Interval | None = optional("Dispensing: under steady arrivals.")
    if_lost: SiteLoss | None = optional("Dispensing: what losing this site would do.")
    finish_hours: float | None = optional("Dispensing: the least window that this site needs.")
    stations: dict[str, StationFigures] | None = optional("Dispensing: figures by station.")


class DispensingDetails(Record):
    """What a dispensing plan adds."""

    travel_minutes: float = Field(description="The mean trip.")
    equity: list[MinutesSpread] = Field(default=[], description="For everyone, then each group.")
    wait_minutes: float | None = optional("The formula's mean wait; absent if overloaded.")
    simulated_wait_minutes: Interval | None = optional("The mean wait under steady arrivals.")
    servers: dict[str, int] = Field(description="Servers by station, over all sites.")
    surge: SurgeDetails | None = optional("Shifts, and waits under the arrival profile.")
