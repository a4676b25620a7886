"""The siting model's part of scenarios, plans and simulations."""

from surgeplan.schema.base import Record, Settings


class SitingSettings(Settings):
    """Which sites put people nearest to a service?"""


class SitingSite(Record):
    pass


class SitingZone(Record):
    pass


class SitingDetails(Record):
    """What a siting plan adds."""


class SitingMeasures(Record):
    pass
