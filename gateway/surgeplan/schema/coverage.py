"""The coverage model's part of scenarios, plans and simulations."""

from surgeplan.schema.base import Interval, Record, Settings, optional


class CoverageSettings(Settings):
    """Where do we put limited supplies when demand is uncertain?"""


class CoverageSite(Record):
    supply: float | None = optional("Coverage: the stock placed here.")


class CoverageZone(Record):
    pass


class CoverageDetails(Record):
    """What a coverage plan adds."""


class CoverageMeasures(Record):
    covered_share: Interval | None = optional("Coverage: the share of demand that is met.")
