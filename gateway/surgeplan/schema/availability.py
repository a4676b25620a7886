"""The availability model's part of scenarios, plans and simulations."""

from surgeplan.schema.base import Interval, Record, Settings, optional


class AvailabilitySettings(Settings):
    """How few ambulances give every zone a free one?"""


class AvailabilitySite(Record):
    pass


class AvailabilityZone(Record):
    availability: Interval | None = optional("Availability: the chance of finding a unit free.")


class AvailabilityDetails(Record):
    """What a availability plan adds."""


class AvailabilityMeasures(Record):
    availability: Interval | None = optional("Availability: the chance of finding a unit free.")
