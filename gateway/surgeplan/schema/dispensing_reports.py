"""What a dispensing plan says about equity, and about losing a site."""

from typing import Literal

from pydantic import Field

from surgeplan.schema.base import Record, Settings, optional


class Group(Settings):
    """People whose minutes are reported apart, such as households without a car."""

    column: str = Field(min_length=1, description="A column of the zones.")
    kind: Literal["count", "share", "category"] = Field(
        default="count",
        description="The column holds how many belong, their share of demand, or a group's name.",
    )


class ZoneMinutes(Record):
    """A zone that fares badly."""

    zone: str = Field(description="The zone's id.")
    minutes: float = Field(description="Its travel plus waiting.")


class MinutesSpread(Record):
    """How travel plus waiting is spread over a group. Everyone in a zone has the zone's mean."""

    group: str = Field(description="`everyone`, a column, or `column=name`.")
    size: float = Field(description="How many belong.")
    mean_minutes: float = Field(description="The mean.")
    median_minutes: float = Field(description="Half take no longer than this.")
    p90_minutes: float = Field(description="Nine in ten take no longer than this.")
    worst_zones: list[ZoneMinutes] = Field(description="Up to five zones, worst first.")


class SiteLoss(Record):
    """What losing this site would do. Its zones go to the nearest other one, and staff move too."""

    displaced_vehicles: float = Field(description="Vehicles that must go elsewhere.")
    stranded_vehicles: float = Field(description="Of those, the ones with no other site in reach.")
    fits: bool = Field(description="The other sites can serve everyone within the limits.")
    servers_short: int = Field(description="Servers that the limits would leave lacking.")
    mean_minutes: float | None = optional("Everyone's mean travel plus waiting, if it fits.")
    fits_with_staff_in_place: bool = Field(description="It fits even if no server moves.")
