"""The siting model's part of scenarios, plans and simulations."""

from typing import Literal

from pydantic import Field

from surgeplan.schema.base import Record, Settings, optional


class Decay(Settings):
    """How the share of a zone that attends falls with its trip. Beyond `radius`, no one comes."""

    shape: Literal["linear", "exponential"] = Field(
        description="`linear` ends at `radius`; `exponential` halves every `half_distance`."
    )
    full_within: float = Field(
        default=0,
        ge=0,
        le=1e15,
        description="Everyone attends up to this trip, in the radius's unit.",
    )
    half_distance: float | None = optional(
        "For `exponential`: the further trip that halves attendance, in the radius's unit.",
        gt=0,
        le=1e15,
    )


class SitingSettings(Settings):
    """Which sites put people nearest to a service?"""

    objective: Literal["min_total_travel", "min_worst_travel", "max_coverage", "min_sites"] = Field(
        description="What makes a plan good."
    )
    site_count: int | None = optional(
        "The most sites to open. Only `min_sites` can do without it.", ge=1, le=10**9
    )
    radius: float | None = optional(
        "The longest trip allowed, in the distance unit or in minutes (see `measure`).",
        ge=0,
        le=1e15,
    )
    cover_count: int = Field(
        default=1,
        ge=1,
        le=1000,
        description="Backup: a zone is served only if this many open sites are within `radius`.",
    )
    target_share: float | None = optional(
        "For `min_sites`: the share of all weight to cover, from 0 to 1. Unset, every zone.",
        gt=0,
        le=1,
    )
    decay: Decay | None = optional(
        "For `max_coverage` and `target_share`: count only the share of a zone that attends."
    )
    measure: Literal["distance", "minutes"] | None = optional(
        "What trips and `radius` are in. Distance, unless a table gives minutes with no speed."
    )


class SitingSite(Record):
    zone_count: int | None = optional("Siting: the zones that it serves.")
    worst_travel: float | None = optional("Siting: its longest trip, in the plan's `travel_unit`.")


class SitingZone(Record):
    backup_travel: float | None = optional(
        "Siting: the trip to the last of its `cover_count` nearest open sites, in `travel_unit`."
    )


class SitingDetails(Record):
    """What a siting plan adds."""

    travel_unit: str = Field(description="The unit of trips: the distance unit, or `min`.")
    total_travel: float = Field(description="Weight times trip, summed over the zones served.")
    mean_travel: float = Field(description="That total, divided by their weight.")
    worst_travel: float = Field(description="The longest trip of any zone served.")
    covered_weight: float = Field(description="The weight that is served and, with decay, attends.")
    covered_share: float = Field(description="That weight, as a share of all weight.")


class SitingMeasures(Record):
    pass
