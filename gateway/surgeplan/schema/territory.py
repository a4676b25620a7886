"""The territory model's part of scenarios, plans and simulations."""

from surgeplan.schema.base import Interval, Record, Settings, optional


class TerritorySettings(Settings):
    """Which bases, regions and fleets keep a response-time promise?"""


class TerritorySite(Record):
    pass


class TerritoryZone(Record):
    pass


class TerritoryDetails(Record):
    """What a territory plan adds."""


class TerritoryMeasures(Record):
    mean_response_minutes: Interval | None = optional("Territory: from request to arrival.")
