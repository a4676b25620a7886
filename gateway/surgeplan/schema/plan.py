"""The plan: one shape for all six models, each of which adds optional fields."""

from typing import Any, Literal

from pydantic import Field

from surgeplan.schema.availability import AvailabilityDetails, AvailabilitySite, AvailabilityZone
from surgeplan.schema.base import Figure, Notice, Record, optional
from surgeplan.schema.comparison import Comparison
from surgeplan.schema.coverage import CoverageDetails, CoverageSite, CoverageZone
from surgeplan.schema.dispensing import DispensingDetails, DispensingSite
from surgeplan.schema.phased import PhasedDetails, PhasedSite, PhasedZone
from surgeplan.schema.siting import SitingDetails, SitingSite, SitingZone
from surgeplan.schema.territory import TerritoryDetails, TerritorySite, TerritoryZone

PLAN_FORMAT = 1

Status = Literal["optimal", "feasible", "infeasible", "no_plan_found"]


class Place(Record):
    """A zone or a site."""

    id: str = Field(description="The id, exactly as given.")
    name: str | None = optional("The name, if one was given.")
    lat: float | None = optional("Latitude in degrees.")
    lon: float | None = optional("Longitude in degrees.")
    x: float | None = optional("In the distance unit.")
    y: float | None = optional("In the distance unit.")


class PlanSite(
    DispensingSite, CoverageSite, SitingSite, AvailabilitySite, TerritorySite, PhasedSite, Place
):
    """An open site, with the model's decision and figures."""

    units: int | None = optional("Availability and territory: the vehicles based here.")
    load: float | None = optional("The demand that it serves.")
    utilization: float | None = optional("The share of its capacity or time in use.")


class PlanZone(CoverageZone, SitingZone, AvailabilityZone, TerritoryZone, PhasedZone, Place):
    """A zone, and how it fares."""

    demand: float | None = optional("The demand planned for.")
    minutes: float | None = optional("Travel and waiting, or response, in minutes.")
    distance: float | None = optional("To its site, in the distance unit.")
    covered_share: float | None = optional("The share of its demand that is met.")
    outline: dict[str, Any] | None = optional("A GeoJSON geometry, if the input had one.")


class Assignment(Record):
    """A zone's use of a site."""

    zone: str = Field(description="The zone's id.")
    site: str = Field(description="The site's id.")
    amount: float | None = optional("Coverage and phased: how much the site supplies.")
    period: int | None = optional("Phased: the period, from 1.")
    distance: float | None = optional("The trip, in the distance unit.")
    travel_minutes: float | None = optional("The trip, in minutes.")


class Alternative(Record):
    """A point on a trade-off. `evaluate` turns it into a full plan."""

    frontier: str = Field(description="The trade-off that it lies on.")
    marks: list[str] = Field(default=[], description="Names of notable points, such as `MinTime`.")
    figures: list[Figure] = Field(description="The first two are the frontier's axes.")
    changes: dict[str, Any] = Field(default={}, description="Scenario values that it assumes.")
    sites: list[PlanSite] = Field(description="Its open sites and their decisions.")
    assignments: list[Assignment] = Field(default=[], description="If the sites do not imply them.")


class Provenance(Record):
    """What reproduces the plan."""

    version: str = Field(description="The release of surgeplan.")
    input_hash: str = Field(description="SHA-256 of the settings and tables, less `search`.")
    seed: int = Field(description="The seed.")
    method: str = Field(description="The method that ran, or `evaluate`.")
    backend: str = Field(description="The backend that ran.")
    iterations: int = Field(description="The iterations that the search made.")
    seconds: float = Field(description="The time taken, less any compiling.")
    stopped_early: bool = Field(default=False, description="The user stopped the search.")


class Plan(Record):
    """Which sites open, whom each serves and how it is staffed or stocked."""

    format_version: int = Field(default=PLAN_FORMAT, description="The version of this format.")
    name: str = Field(description="The scenario's name.")
    model: str = Field(description="The scenario's model key.")
    status: Status = Field(description="`optimal` and `infeasible` are proven.")
    objective: float | None = Field(description="The plan's value.")
    bound: float | None = Field(description="A proven limit on any plan's value.")
    figures: list[Figure] = Field(default=[], description="Headlines; the objective comes first.")
    relaxed: dict[str, int | float | str] = Field(
        default={}, description="The limits that gave way, with the least value found to work."
    )
    reasons: list[Notice] = Field(default=[], description="Why there is no plan, or rules broken.")
    warnings: list[Notice] = Field(default=[], description="What looked odd.")
    run: Provenance = Field(description="What reproduces the plan.")
    settings: dict[str, Any] = Field(description="The scenario, less its tables.")
    dispensing: DispensingDetails | None = optional("Set for the dispensing model.")
    coverage: CoverageDetails | None = optional("Set for the coverage model.")
    siting: SitingDetails | None = optional("Set for the siting model.")
    availability: AvailabilityDetails | None = optional("Set for the availability model.")
    territory: TerritoryDetails | None = optional("Set for the territory model.")
    phased: PhasedDetails | None = optional("Set for the phased model.")
    comparison: Comparison | None = optional("Set when it was evaluated against another plan.")
    sites: list[PlanSite] = Field(default=[], description="The open sites.")
    closed_sites: list[Place] = Field(default=[], description="The candidates left closed.")
    assignments: list[Assignment] = Field(default=[], description="Uncovered zones are absent.")
    zones: list[PlanZone] = Field(default=[], description="Every zone planned for.")
    alternatives: list[Alternative] = Field(default=[], description="Points on trade-offs.")

    @property
    def works(self) -> bool:
        return self.status in ("optimal", "feasible")


class GivenPlan(Record):
    """A plan to evaluate, simulate or start from. A full plan will do; only `sites` is needed."""

    format_version: int = Field(default=PLAN_FORMAT, le=PLAN_FORMAT, description="As in a plan.")
    model: str | None = optional("If given, it must be the scenario's model.")
    sites: list[PlanSite] = Field(description="The open sites, with any decisions to keep.")
    assignments: list[Assignment] = Field(default=[], description="Any assignments to keep.")
    relaxed: dict[str, int | float | str] = Field(default={}, description="As in a plan.")
    alternatives: list[Alternative] = Field(default=[], description="As in a plan.")
