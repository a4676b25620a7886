"""The scenario: one format for all six models."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from surgeplan.schema.availability import AvailabilitySettings
from surgeplan.schema.base import Settings, optional
from surgeplan.schema.coverage import CoverageSettings
from surgeplan.schema.dispensing import DispensingSettings
from surgeplan.schema.phased import PhasedSettings
from surgeplan.schema.plan import GivenPlan
from surgeplan.schema.siting import SitingSettings
from surgeplan.schema.tables import TableSource
from surgeplan.schema.target_area import TargetArea
from surgeplan.schema.territory import TerritorySettings
from surgeplan.schema.travel import TravelSettings

SCENARIO_FORMAT = 1
MODEL_NAMES = ("dispensing", "coverage", "siting", "availability", "territory", "phased")

SiteId = Annotated[str, Field(coerce_numbers_to_str=True)]
PlanSource = Annotated[
    Annotated[GivenPlan, Tag("<plan>")] | Annotated[str, Tag("<path>")],
    Discriminator(lambda value: "<path>" if isinstance(value, str) else "<plan>"),
]


class SearchSettings(Settings):
    """How to search, and when to stop."""

    seed: int = Field(default=0, ge=0, lt=2**53, description="Where the random numbers start.")
    time_limit_seconds: float = Field(
        default=10, gt=0, le=604_800, description="Reading and compiling do not count."
    )
    max_iterations: int | None = optional(
        "If reached, the same seed gives the same plan on any number of cores.", ge=1, le=10**9
    )
    method: str = Field(default="auto", description="`auto`, or one of the model's named methods.")
    backend: Literal["auto", "cpu", "numpy", "cupy"] = Field(
        default="auto", description="Where dispensing populations are scored."
    )
    start_from: PlanSource | None = optional("An earlier plan, or its path, to start from.")


class Scenario(Settings):
    """A planning question: zones, sites, travel and exactly one model."""

    schema_url: str | None = optional("For editors; it is not read.", alias="$schema")
    format_version: int = Field(
        default=SCENARIO_FORMAT, ge=1, le=SCENARIO_FORMAT, description="This format's version."
    )
    name: str = Field(default="scenario", description="A label.")
    distance_unit: Literal["mi", "km", "m"] = Field(
        description="The unit of every distance, radius, x and y, and of speed (per hour)."
    )
    zones: TableSource = Field(description="Demand areas: `id`, coordinates, `demand`, `name`.")
    sites: TableSource | None = optional(
        "Candidates: `id`, coordinates, `name`, `status`. By default, the zones."
    )
    required_sites: list[SiteId] | None = optional("Ids that must open, whatever their `status`.")
    excluded_sites: list[SiteId] | None = optional("Ids that stay closed, whatever their `status`.")
    travel: TravelSettings = Field(description="How trips are measured.")
    target_area: TargetArea | None = optional("Plan only for the zones in this area.")
    dispensing: DispensingSettings | None = optional("Mass dispensing with queues.")
    coverage: CoverageSettings | None = optional("Supply coverage under uncertain demand.")
    siting: SitingSettings | None = optional("Classical siting.")
    availability: AvailabilitySettings | None = optional("Ambulance availability.")
    territory: TerritorySettings | None = optional("Response territories.")
    phased: PhasedSettings | None = optional("Phased opening.")
    search: SearchSettings = Field(default=SearchSettings(), description="How to search.")

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        given = [name for name in MODEL_NAMES if getattr(self, name) is not None]
        if len(given) != 1:
            raise ValueError(
                f"a scenario has exactly one of the keys {', '.join(MODEL_NAMES)}; "
                f"this one has {' and '.join(given) or 'none'}"
            )
        return self

    @property
    def model_name(self) -> str:
        return next(name for name in MODEL_NAMES if getattr(self, name) is not None)
