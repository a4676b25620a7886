"""The availability model's part of scenarios, plans and simulations."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from surgeplan.schema.base import Interval, Record, Settings, optional
from surgeplan.schema.profile import Weights

MOST_UNITS = 100_000


def _below_one(value: float) -> float:
    if value in (1, 100):
        raise ValueError(
            "calls come at random, so nothing is certain. Give a share below 1, such as 0.99"
        )
    if 1 < value < 100:
        raise ValueError(f"this is a share of 1, not a percentage. Write {value / 100:.10g}")
    if not 0 < value <= 0.999999:
        raise ValueError("it should be a share above 0 and at most 0.999999, such as 0.95")
    return value


Chance = Annotated[
    float, AfterValidator(_below_one), Field(json_schema_extra={"minimum": 0, "maximum": 1})
]


class AvailabilitySimulation(Settings):
    """The randomness under which every plan is simulated, and `verified` searches."""

    service_distribution: Literal["exponential", "lognormal"] = Field(
        default="exponential", description="How the time that a call takes is distributed."
    )
    service_cv: float | None = optional(
        "For `lognormal`: the standard deviation over the mean. By default, 0.5.", ge=0, le=3
    )
    hourly_rates: Weights | None = optional(
        "Relative call rates, hour by hour, which repeat: 24 for a day, or 168 for a week. "
        "`demand` stays the mean rate."
    )

    @model_validator(mode="after")
    def _cv_needs_lognormal(self) -> Self:
        if self.service_distribution == "exponential" and self.service_cv not in (None, 1):
            raise ValueError(
                "exponential service has a service_cv of 1. Remove service_cv, or set "
                'service_distribution to "lognormal"'
            )
        return self


class AvailabilitySettings(Settings):
    """How few ambulances give every zone a free one?"""

    radius: float | None = optional(
        "How far a unit may go to a call, in the distance unit. Give this or `radius_minutes`.",
        ge=0,
        le=1e15,
    )
    radius_minutes: float | None = optional("The same limit, in minutes of travel.", ge=0, le=1e15)
    service_minutes: float = Field(
        ge=0.01, le=1e5, description="The mean time from dispatch until the unit is free again."
    )
    target: Chance | None = optional(
        "The chance, such as 0.95, with which every zone must find a free unit within reach. "
        "It is needed unless `fleet_size` is set."
    )
    method: Literal["verified", "bkk1", "bkk2", "marianov_revelle", "revelle_hogan", "ball_lin"] = (
        Field(
            default="verified",
            description="`verified` searches by simulation; the others are the published models.",
        )
    )
    fleet_size: int | None = optional(
        "Place this many units for the best worst-zone availability, rather than the fewest.",
        ge=1,
        le=MOST_UNITS,
    )
    max_units_per_site: int | None = optional(
        "For sites with no `max_units` of their own.", ge=1, le=MOST_UNITS
    )
    service_percentile: Chance = Field(
        default=0.75,
        description="For `ball_lin`: the share of calls that end within its bound on service time.",
    )
    confidence: Chance = Field(
        default=0.95, description="With which `verified` confirms that all zones meet the target."
    )
    simulation: AvailabilitySimulation = Field(
        default=AvailabilitySimulation(), description="Service times and hourly call rates."
    )

    @model_validator(mode="after")
    def _asks_a_question(self) -> Self:
        if (self.radius is None) == (self.radius_minutes is None):
            raise ValueError("give exactly one of radius, in the distance unit, and radius_minutes")
        if self.target is None and self.fleet_size is None:
            raise ValueError("give a target, such as 0.95, or a fleet_size to place")
        return self


class AvailabilitySite(Record):
    workload: Interval | None = optional("Availability: the share of time that a unit is busy.")


class AvailabilityZone(Record):
    availability: Interval | None = optional("Availability: the chance of finding a unit free.")


class AvailabilityDetails(Record):
    """What an availability plan adds."""

    units: int = Field(description="The units at all stations.")
    worst_zone: str = Field(description="The id of the zone with the least simulated availability.")
    worst_availability: Interval = Field(description="That zone's chance of finding a unit free.")
    zones_short: int | None = optional("The zones whose simulated availability misses the target.")
    confirmed: bool | None = optional("Every zone is shown to meet the target, with `confidence`.")
    confidence: float | None = optional("That of the confirmation, over all zones together.")
    simulated_calls: int = Field(description="The calls behind the plan's figures.")
    bkk1_units: int | None = optional("For `verified`: the units of the BKK1 plan that it found.")


class AvailabilityMeasures(Record):
    availability: Interval | None = optional("Availability: the chance of finding a unit free.")
    worst_availability: Interval | None = optional("Availability: that of the worst zone.")
    workload: Interval | None = optional("Availability: the share of time that a unit is busy.")
    answered_per_hour: Interval | None = optional("Availability: the calls answered in an hour.")
