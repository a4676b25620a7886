"""What every document is built from."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, field_validator


class Settings(BaseModel):
    """Something that the user writes: an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_truth_as_number(cls, value: Any, info: Any) -> Any:
        if isinstance(value, bool) and "bool" not in str(
            cls.model_fields[info.field_name].annotation
        ):
            raise ValueError("this is not a yes-or-no setting")
        return value


class Record(BaseModel):
    """Something that surgeplan writes: keys from a newer release are passed over."""

    model_config = ConfigDict(extra="ignore", coerce_numbers_to_str=True)


def optional(description: str, **rules: Any) -> Any:
    """Declare a field that is left out of the JSON when it has no value."""
    return Field(None, description=description, exclude_if=lambda value: value is None, **rules)


class Interval(Record):
    """A simulated figure with its 95% confidence interval."""

    mean: float = Field(description="The mean over the replications.")
    low: float = Field(description="The interval's lower end.")
    high: float = Field(description="The interval's upper end.")


class Notice(Record):
    """Why there is no plan, or what looked odd."""

    code: str = Field(description="A stable name, such as `not_enough_servers`.")
    message: str = Field(description="The figures, and what would fix it.")
    zones: list[str] = Field(default=[], description="The ids of the zones concerned.")
    sites: list[str] = Field(default=[], description="The ids of the sites concerned.")
    fixes: list["Fix"] = Field(default=[], description="Changes to the scenario that may help.")


class Fix(Record):
    """A change to the scenario that a program can apply."""

    label: str = Field(description="The change in plain words.")
    changes: dict[str, Any] = Field(description="New values by key, such as `siting.radius`.")


class Figure(Record):
    """A headline number."""

    key: str = Field(description="A stable name.")
    label: str = Field(description="The name in plain words.")
    value: float = Field(description="The number.")
    unit: str = Field(default="", description="Its unit; `%` means that the value is a share of 1.")
    low: float | None = optional("The lower end of the 95% interval, if it is simulated.")
    high: float | None = optional("The upper end of the 95% interval, if it is simulated.")
