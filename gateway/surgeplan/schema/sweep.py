"""A sweep: one scenario solved for every combination of some values."""

from typing import Any

from pydantic import Field, SkipValidation

from surgeplan.schema.base import Figure, Notice, Record, Settings, optional
from surgeplan.schema.plan import Status
from surgeplan.schema.scenario import Scenario

SWEEP_FORMAT = 1
MOST_VARIANTS = 200


class Variation(Settings):
    """A key, and the values to try for it."""

    key: str = Field(
        min_length=1, description="A path in the scenario.", examples=["dispensing.max_sites"]
    )
    values: list[Any] = Field(
        min_length=1, description="In the key's own unit.", examples=[[20, 30, 40]]
    )


class SweepRequest(Settings):
    """A grid of variants to solve."""

    scenario: SkipValidation[Scenario] = Field(description="What the variants share.")
    vary: list[Variation] = Field(
        min_length=1, description=f"Every combination is solved: at most {MOST_VARIANTS}."
    )


class SweepRow(Record):
    """The outcome of one variant."""

    changes: dict[str, Any] = Field(description="The variant's value for each varied key.")
    status: Status = Field(description="As in a plan.")
    objective: float | None = Field(description="The plan's value.")
    bound: float | None = Field(description="A proven limit on any plan's value.")
    figures: list[Figure] = Field(default=[], description="Headlines; the objective comes first.")
    open_sites: list[str] = Field(default=[], description="The ids of the open sites.")
    relaxed: dict[str, int | float | str] = Field(default={}, description="As in a plan.")
    reasons: list[Notice] = Field(default=[], description="Why there is no plan.")
    warnings: list[Notice] = Field(default=[], description="What looked odd.")
    stopped_early: bool = Field(default=False, description="The user stopped this search.")
    solve_id: str | None = optional("On a server, the solve that holds the whole plan.")


class Sweep(Record):
    """A row for each variant. The last key varies fastest."""

    format_version: int = Field(default=SWEEP_FORMAT, description="The version of this format.")
    name: str = Field(description="The scenario's name.")
    model: str = Field(description="The scenario's model key.")
    vary: list[Variation] = Field(description="What was varied.")
    variant_count: int = Field(description="The variants asked for.")
    rows: list[SweepRow] = Field(description="After a cancel, only the variants that were begun.")
