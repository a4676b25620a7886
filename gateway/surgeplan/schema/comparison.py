"""How one plan differs from another."""

from pydantic import Field

from surgeplan.schema.base import Record


class FigureChange(Record):
    """A headline number in both plans."""

    key: str = Field(description="The figure's key.")
    label: str = Field(description="Its name in plain words.")
    unit: str = Field(description="Its unit.")
    value: float = Field(description="In this plan.")
    other: float = Field(description="In the other plan.")


class Comparison(Record):
    """This plan against another, both scored under the same scenario."""

    other_status: str = Field(description="`infeasible` if the other plan breaks a rule.")
    figures: list[FigureChange] = Field(description="The figures that both plans have.")
    opened: list[str] = Field(description="Sites open in this plan alone.")
    closed: list[str] = Field(description="Sites open in the other plan alone.")
    changed: list[str] = Field(description="Sites open in both, with other staff, stock or timing.")
    moved_zones: list[str] = Field(description="Zones that use other sites.")
