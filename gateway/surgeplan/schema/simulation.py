"""The result of running a plan under randomness."""

from pydantic import Field

from surgeplan.schema.availability import AvailabilityMeasures
from surgeplan.schema.base import Figure, Notice, Record, Settings, optional
from surgeplan.schema.coverage import CoverageMeasures
from surgeplan.schema.dispensing_simulation import DispensingMeasures
from surgeplan.schema.phased import PhasedMeasures
from surgeplan.schema.siting import SitingMeasures
from surgeplan.schema.territory import TerritoryMeasures

SIMULATION_FORMAT = 1


class SimulationOptions(Settings):
    """How to simulate. What to simulate is set in the scenario, under the model's `simulation`."""

    replications: int | None = optional("Each model has its own default.", ge=2, le=100_000)
    site: str | None = optional("Simulate this site alone.")


class Measures(
    DispensingMeasures,
    CoverageMeasures,
    SitingMeasures,
    AvailabilityMeasures,
    TerritoryMeasures,
    PhasedMeasures,
):
    """Every model's measures; each sets its own."""


class PlaceMeasures(Measures):
    """The measures of one site or zone."""

    id: str = Field(description="The site's or zone's id.")


class SimulationHead(Record):
    format_version: int = Field(default=SIMULATION_FORMAT, description="This format's version.")
    model: str = Field(description="The scenario's model key.")
    replications: int = Field(description="The independent runs behind each interval.")
    seed: int = Field(description="The seed.")
    figures: list[Figure] = Field(default=[], description="Headlines.")
    warnings: list[Notice] = Field(default=[], description="What looked odd.")


class Simulation(Measures, SimulationHead):
    """Measures with 95% intervals: overall, and per site or zone."""

    sites: list[PlaceMeasures] = Field(default=[], description="Measures per site.")
    zones: list[PlaceMeasures] = Field(default=[], description="Measures per zone.")
