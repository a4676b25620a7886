"""The phased model's part of scenarios, plans and simulations."""

from surgeplan.schema.base import Interval, Record, Settings, optional


class PhasedSettings(Settings):
    """Which sites do we open when, as an outbreak moves?"""


class PhasedSite(Record):
    opens_in_period: int | None = optional("Phased: the period in which it opens, from 1.")


class PhasedZone(Record):
    pass


class PhasedDetails(Record):
    """What a phased plan adds."""


class PhasedMeasures(Record):
    cost: Interval | None = optional("Phased: the total cost.")
