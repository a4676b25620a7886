"""The coverage model's part of scenarios, plans and simulations."""

from typing import Literal

from pydantic import Field

from surgeplan.schema.base import Interval, Record, Settings, optional

LARGEST_CV = 10


class Band(Settings):
    """A ring around a zone, from the band before out to `radius`."""

    radius: float = Field(ge=0, le=1e15, description="The outer edge, in the distance unit.")
    fraction: float = Field(
        ge=0, le=1, description="The most of a zone's demand that sites in this band can meet."
    )


class CoverageSimulationSettings(Settings):
    """What `simulate` compares the plan with. The comparisons share the search's time limit."""

    compare_to_hindsight: bool = Field(
        default=False, description="Report the ratio to a plan made with the demand known."
    )
    compare_to_deterministic: bool = Field(
        default=False, description="Report the ratio to the plan made for mean demand."
    )
    hindsight_replications: int = Field(
        default=20, ge=2, le=200, description="The most draws to plan again with hindsight."
    )


class CoverageSettings(Settings):
    """Where do we put limited supplies when demand is uncertain?"""

    site_count: int = Field(ge=1, le=10**9, description="The number of sites to open.")
    bands: list[Band] = Field(
        min_length=1, max_length=100, description="Distance bands, nearest first."
    )
    site_capacity: float | None = optional(
        "The most units at any site. A site's `capacity` column may lower it.", ge=0, le=1e15
    )
    total_supply: float | None = optional("The units to share among the sites.", ge=0, le=1e15)
    demand_cv: float | None = optional(
        "Demand's standard deviation over its mean, for zones with no `demand_cv` of their own.",
        ge=0,
        le=LARGEST_CV,
    )
    risk: float | None = optional(
        "The chance that a zone's demand is below what is planned for. Unset, the mean is used.",
        gt=0,
        lt=1,
    )
    spare_supply: Literal["hold", "place"] = Field(
        default="hold",
        description="Hold back the stock that planned demand does not need, or place it where "
        "simulation shows that it helps most.",
    )
    simulation: CoverageSimulationSettings = Field(
        default=CoverageSimulationSettings(), description="What `simulate` does."
    )


class CoverageSite(Record):
    supply: float | None = optional("Coverage: the stock placed here.")
    spare_supply: float | None = optional("Coverage: the part of `supply` beyond planned demand.")


class CoverageZone(Record):
    covered: float | None = optional("Coverage: the units that the zone receives.")


class CoverageDetails(Record):
    """What a coverage plan adds."""

    mean_demand: float = Field(description="The zones' total demand, as given.")
    planned_demand: float = Field(description="The total planned for: the quantiles, under `risk`.")
    placed_supply: float = Field(description="The units at the sites.")
    unassigned_supply: float | None = optional("The part of `total_supply` that is at no site.")
    covered_by_band: list[float] = Field(description="The units supplied across each band.")


class CoverageMeasures(Record):
    covered_share: Interval | None = optional("Coverage: the share of demand that is met.")
    covered: Interval | None = optional("Coverage: the units handed out.")
    shortfall: Interval | None = optional("Coverage: the units of demand left unmet.")
    unused_supply: Interval | None = optional("Coverage: the units left over at the sites.")
    covered_share_with_spare: Interval | None = optional(
        "Coverage: the share met if the unassigned stock were placed too."
    )
    ratio_to_hindsight: Interval | None = optional(
        "Coverage: units handed out, over those of the best plan found with the demand known."
    )
    ratio_to_deterministic: Interval | None = optional(
        "Coverage: units handed out, over those of the plan for mean demand."
    )
