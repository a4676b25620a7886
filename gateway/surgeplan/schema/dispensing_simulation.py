"""The dispensing model's arrivals, shifts and simulation, in scenarios, plans and results."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from surgeplan.schema.base import Interval, Record, Settings, optional
from surgeplan.schema.profile import Weights

Shape = Literal["steady", "early_rush", "single_peak", "two_peaks", "daytime", "late_rush"]

Profile = Annotated[
    Annotated[Shape, Tag("<shape>")] | Annotated[Weights, Tag("<hours>")],
    Discriminator(lambda value: "<shape>" if isinstance(value, str) else "<hours>"),
]


class ArrivalSettings(Settings):
    """When vehicles come."""

    profile: Profile = Field(
        default="steady",
        description="A named shape, or relative rates by hour, which repeat to fill the window.",
    )
    plan_for_quantile: float | None = optional(
        "Staff for this quantile of the hourly rates, such as 0.67, instead of their mean.",
        gt=0,
        le=1,
    )


class ShiftSettings(Settings):
    """How servers become people."""

    hours: float = Field(default=12, ge=0.25, le=1e5, description="The length of a shift.")
    follow_arrivals: bool = Field(
        default=False,
        description="Spread each station's staff-hours over the shifts to follow the profile.",
    )
    support_staff_factor: float = Field(
        default=1,
        ge=1,
        le=100,
        description="People for each server, such as 1.5 with support staff.",
    )


class Triage(Settings):
    """A first stop for every vehicle, with lanes of its own."""

    service_minutes: float = Field(gt=0, le=1e4, description="The mean time for one vehicle.")
    service_cv: float = Field(
        default=1.0, ge=0, le=10, description="That time's standard deviation over its mean."
    )
    servers: int | None = optional(
        "At each site. By default, enough to be 85% busy in its busiest hour.", ge=1, le=10_000
    )


class DispensingSimulation(Settings):
    """What `simulate` adds to the plan's model."""

    balk_at_vehicles: int | None = optional(
        "A vehicle leaves if the lane that it would join holds this many, with the one in service.",
        ge=1,
        le=10**9,
    )
    triage: Triage | None = optional("A first stop for every vehicle.")


class SurgeSite(Record):
    servers_by_shift: dict[str, list[int]] | None = optional(
        "Dispensing: each station's servers in each shift. If absent, `servers` holds throughout."
    )
    people_by_shift: list[int] | None = optional("Dispensing: with support staff, rounded up.")


class StaffingOption(Record):
    """One way to staff the plan's sites, simulated under the arrival profile."""

    staffing: Literal["mean_rate", "constant", "by_shift"] = Field(
        description="`constant` is the plan's `servers`; `by_shift` spreads the same staff-hours; "
        "`mean_rate` is `servers` scaled down from the quantile to the mean rate."
    )
    chosen: bool = Field(description="The plan is staffed in this way.")
    server_hours: float = Field(description="Over all sites, within the window.")
    mean_wait_minutes: Interval = Field(description="The simulated wait.")


class SurgeDetails(Record):
    """Shifts, and how the plan fares under the arrival profile."""

    planning_factor: float = Field(description="The arrival rate planned for, over the mean rate.")
    shift_hours: float = Field(description="The length of a shift; the last may be shorter.")
    people_by_shift: list[int] = Field(description="Over all sites, with support staff.")
    options: list[StaffingOption] = Field(default=[], description="Empty if arrivals are steady.")


class DispensingMeasures(Record):
    mean_wait_minutes: Interval | None = optional("Dispensing: the mean wait in the queue.")
    median_wait_minutes: Interval | None = optional("Dispensing: half of vehicles wait less.")
    p90_wait_minutes: Interval | None = optional("Dispensing: 90% of vehicles wait less.")
    p95_wait_minutes: Interval | None = optional("Dispensing: 95% of vehicles wait less.")
    p99_wait_minutes: Interval | None = optional("Dispensing: 99% of vehicles wait less.")
    arrived: Interval | None = optional("Dispensing: the vehicles that come in the window.")
    served: Interval | None = optional("Dispensing: those served by the window's end.")
    left: Interval | None = optional("Dispensing: those that have balked by then.")
    still_inside: Interval | None = optional("Dispensing: those waiting or in service then.")
    share_served_in_window: Interval | None = optional("Dispensing: `served` over `arrived`.")
    finish_hours: Interval | None = optional("Dispensing: when the last vehicle is served.")
    longest_queue: Interval | None = optional("Dispensing: the most vehicles waiting at one site.")
    queue_by_hour: list[Interval] | None = optional(
        "Dispensing: the mean number of vehicles waiting, in each hour of the window."
    )
