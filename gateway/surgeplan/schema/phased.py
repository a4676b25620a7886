"""The phased model's part of scenarios, plans and simulations."""

from typing import Literal

from pydantic import Field

from surgeplan.schema.base import Interval, Record, Settings, optional


class EpidemicSettings(Settings):
    """An SIR epidemic under pulse vaccination. Times and rates share one unit, such as years."""

    dynamics: Literal["infection_free", "sir"] = Field(
        default="infection_free",
        description="Assume that no one is infected, or integrate the full equations.",
    )
    period_length: float = Field(gt=0, le=1e6, description="A planning period, in time units.")
    birth_rate: float = Field(ge=0, le=1e6, description="Births, and deaths, a head a time unit.")
    transmission_rate: float = Field(
        gt=0, le=1e6, description="Infections a case a time unit, if all are susceptible."
    )
    recovery_rate: float = Field(gt=0, le=1e6, description="Recoveries a case a time unit.")
    pulse_share: float = Field(
        ge=0, le=1, description="The share of the susceptible that each pulse vaccinates."
    )
    pulse_period: float | None = optional(
        "Time units between pulses. By default, `period_length`.", gt=0, le=1e6
    )
    first_pulse: float | None = optional("Its time. By default, one pulse period in.", ge=0)
    susceptible_share: float = Field(
        default=0.95, ge=0, le=1, description="At time 0, for zones with no such column."
    )
    infected_share: float = Field(
        default=0, ge=0, le=1, description="At time 0, for zones with no such column. For `sir`."
    )
    demand_follows: Literal["susceptible", "infected"] = Field(
        default="susceptible",
        description="A zone's `demand` is multiplied by this share's integral over each period.",
    )


class PhasedSimulationSettings(Settings):
    """How demand departs from the forecast in `simulate`."""

    demand_factor: float = Field(
        default=1, gt=0, le=1000, description="Mean demand over the forecast; 1.2 is 20% above."
    )
    period_cv: float = Field(
        default=0.1, ge=0, le=10, description="The spread that all zones share in a period."
    )
    demand_cv: float = Field(
        default=0.2, ge=0, le=10, description="The further spread of each zone in each period."
    )


class PhasedSettings(Settings):
    """Which sites do we open when, as an outbreak moves?"""

    periods: int = Field(ge=1, le=1000, description="The number of periods.")
    max_sites: int | None = optional("The most sites to open.", ge=1, le=10**9)
    opening_budget: float | None = optional("The most to spend on opening.", ge=0, le=1e15)
    operating_budget: float | None = optional("The most to spend on operating.", ge=0, le=1e15)
    cost_per_unit_distance: float = Field(
        ge=0, le=1e15, description="The cost of shipping one unit over one distance unit."
    )
    shortage_cost: float = Field(ge=0, le=1e15, description="The cost of a unit of unmet demand.")
    min_service: float = Field(
        default=0, ge=0, le=1, description="The share of demand to deliver in every period."
    )
    carry_over: bool = Field(
        default=True, description="Keep stock for later periods; otherwise what is left is lost."
    )
    operating_charge: Literal["once", "per_period"] = Field(
        default="once", description="Charge `operating_cost` once, or in every open period."
    )
    frontier_points: int = Field(
        default=0, ge=0, le=50, description="Service floors to try, for cost against share served."
    )
    epidemic: EpidemicSettings | None = optional("Gives demand, in place of `demand_1` and so on.")
    simulation: PhasedSimulationSettings = Field(
        default=PhasedSimulationSettings(), description="What `simulate` does."
    )


class PhasedSite(Record):
    opens_in_period: int | None = optional("Phased: the period in which it opens, from 1.")
    shipped_by_period: list[float] | None = optional("Phased: the units that it ships.")
    stock_by_period: list[float] | None = optional("Phased: its units as each period begins.")


class PhasedZone(Record):
    demand_by_period: list[float] | None = optional("Phased: the units that it needs.")
    delivered_by_period: list[float] | None = optional("Phased: the units that it receives.")
    covered_share_by_period: list[float] | None = optional("Phased: 1 where it needs nothing.")


class PhasedCosts(Record):
    """Cost by kind."""

    opening: float = Field(description="Of opening sites.")
    operating: float = Field(description="Of operating them.")
    transport: float = Field(description="Of shipments.")
    shortage: float = Field(description="Of unmet demand.")
    total: float = Field(description="The sum of the four.")


class PhasedPeriod(Record):
    """One period of a plan."""

    period: int = Field(description="From 1.")
    opened: list[str] = Field(description="The ids of the sites that open in it.")
    demand: float = Field(description="The units needed.")
    delivered: float = Field(description="The units shipped.")
    delivered_share: float = Field(description="Their ratio; 1 if nothing is needed.")
    costs: PhasedCosts = Field(description="What the period costs.")


class PhasedDetails(Record):
    """What a phased plan adds."""

    costs: PhasedCosts = Field(description="Over all periods.")
    periods: list[PhasedPeriod] = Field(description="Period by period.")
    longest_pulse_period: float | None = optional(
        "The longest that keeps the disease out, in time units. Absent if any does."
    )


class PhasedMeasures(Record):
    cost: Interval | None = optional("Phased: the total cost.")
    delivered: Interval | None = optional("Phased: the units shipped.")
    delivered_share: Interval | None = optional("Phased: the share of demand that is delivered.")
    shortage: Interval | None = optional("Phased: the units of demand left unmet.")
    floor_met_share: Interval | None = optional(
        "Phased: the share of runs in which every period reaches `min_service`."
    )
    delivered_share_by_period: list[Interval] | None = optional("Phased: for each period.")
