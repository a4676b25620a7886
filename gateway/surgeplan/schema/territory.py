"""The territory model's part of scenarios, plans and simulations."""

from typing import Literal

from pydantic import ConfigDict, Field

from surgeplan.schema.base import Interval, Record, Settings, optional


class ListedRequest(Settings):
    """A request that is known beforehand."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    zone: str = Field(description="The zone's id.")
    minute: float = Field(ge=0, le=1e5, description="When it is made, from the shift's start.")


class TerritorySettings(Settings):
    """Which bases, regions and fleets keep a response-time promise?"""

    site_count: int | None = optional(
        "The bases to open. By default, the fewest that reach every zone within the limit.", ge=1
    )
    response_limit_minutes: float = Field(
        gt=0, le=1e5, description="The limit on the mean time from a request to a unit's arrival."
    )
    share_within_limit: float = Field(
        default=0.9, ge=0, le=1, description="The share of served requests to reach in that time."
    )
    min_served_share: float = Field(
        default=0.95, ge=0, le=1, description="The share of requests to serve within the shift."
    )
    shift_minutes: float = Field(gt=0, le=1e5, description="The length of a shift.")
    on_site_minutes: float = Field(ge=0, le=1e5, description="The mean time spent at a request.")
    on_site_cv: float = Field(
        default=0.5, ge=0, le=10, description="The time on site's standard deviation over its mean."
    )
    travel_cv: float = Field(
        default=0.5, ge=0, le=10, description="A trip's standard deviation over its mean time."
    )
    arrivals: Literal["poisson", "normal", "uniform", "early_burst"] = Field(
        default="poisson", description="How requests are spread over time."
    )
    arrival_cv: float = Field(
        default=0.5,
        ge=0,
        le=10,
        description="Standard deviation over mean: of `normal` gaps, or of `early_burst` times.",
    )
    arrival_window_minutes: float | None = optional(
        "All of a shift's requests are made within this time from its start. By default the whole "
        "shift; for `early_burst`, the response limit or half the shift, whichever is less.",
        gt=0,
        le=1e5,
    )
    dispatch: Literal["fcfs", "nearest", "optimal"] = Field(
        default="fcfs",
        description="`fcfs`: requests in turn, each to the unit expected first. `nearest`: a free "
        "unit takes the closest waiting request. `optimal`: routes planned with nothing random.",
    )
    requests: list[ListedRequest] | None = optional(
        "Every shift's requests, in place of `demand` and `arrivals`.", min_length=1
    )
    max_units_per_site: int | None = optional("The most units at one base.", ge=1, le=1_000_000)
    share_units: bool = Field(
        default=False, description="Let regions overlap, so that a zone may have a backup base."
    )


class TerritorySite(Record):
    zone_count: int | None = optional("Territory: the zones in its region.")
    response_minutes: Interval | None = optional("Territory: its region's mean response.")
    share_within_limit: Interval | None = optional("Territory: of its served requests.")
    share_served: Interval | None = optional("Territory: of its requests, within the shift.")


class TerritoryZone(Record):
    response_interval: Interval | None = optional("Territory: its simulated `minutes`.")
    backup_sites: list[str] | None = optional("Territory: other bases sized to serve it too.")


class Visit(Record):
    """A listed request on a unit's route."""

    zone: str = Field(description="The zone's id.")
    minute: float = Field(description="When the request is made.")
    start_minute: float = Field(description="When the unit starts work on it.")


class UnitRoute(Record):
    """One unit's shift under `optimal` dispatch."""

    site: str = Field(description="Its base's id.")
    visits: list[Visit] = Field(description="Its requests, in order.")


class TerritoryDetails(Record):
    """What a territory plan adds."""

    simulated_shifts: int | None = optional("The shifts behind the plan's intervals.")
    start_units: int | None = optional("The units that the search's starting regions need.")
    flow_units: int | None = optional("The network-flow bound, summed over the starting regions.")
    routes: list[UnitRoute] | None = optional(
        "Under `optimal` dispatch, each working unit's route."
    )


class TerritoryMeasures(Record):
    mean_response_minutes: Interval | None = optional("Territory: from request to arrival.")
    share_within_limit: Interval | None = optional("Territory: of the served requests.")
    share_served: Interval | None = optional("Territory: of the requests, within the shift.")
    requests_per_shift: Interval | None = optional("Territory: the requests made.")
    busy_share: Interval | None = optional("Territory: of the shift, driving or on site.")
