"""The ways in which a scenario gives a table."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Discriminator,
    Field,
    StrictInt,
    Tag,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from surgeplan.schema.base import Settings, optional

Position = Annotated[StrictInt, Field(ge=1, le=100_000)]
Column = str | Position
Factor = Annotated[float, Field(gt=0, le=1e12)]
Unit = Literal["mi", "km", "m", "ft", "minutes", "seconds", "hours"]


def _one_fault(wanted: str) -> WrapValidator:
    """Report a union's failure once, where pydantic would report each branch."""

    def check(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"it should be {wanted}") from None

    return WrapValidator(check)


Choice = Annotated[
    Column | Annotated[list[Column], Field(min_length=1, max_length=20)] | None,
    _one_fault("a heading, a position from 1, a list of them, or null"),
]
Wanted = Annotated[
    str | StrictInt | list[str | StrictInt], _one_fault("a text, a whole number or a list of them")
]


class TableOptions(Settings):
    """How to read a file. Each setting is needed only where the file does not show it."""

    columns: dict[str, Choice] = Field(
        default={},
        description="For each of surgeplan's columns, the file's heading or its position from 1. "
        "A list is joined into one text, and null leaves the column out. "
        "`lat_lon` or `lon_lat` names a cell with both coordinates.",
    )
    sheet: Annotated[Column, _one_fault("a name, or a position from 1")] | None = optional(
        "The sheet, layer or member of an archive: its name, or its position from 1."
    )
    crs: str | None = optional(
        "The coordinate system, such as `EPSG:2263`.",
        pattern=r"^([A-Za-z]{2,10}:)?[A-Za-z0-9]{1,12}$",
        coerce_numbers_to_str=True,
    )
    encoding: str | None = optional("The text encoding, such as `cp1250`.", max_length=40)
    separator: str | None = optional("The character between cells.", pattern=r'^[^"\r\n]$')
    decimal: Literal[".", ","] | None = optional("The decimal mark.")
    header_row: int | None = optional("The row with the headings; 0 if there is none.", ge=0)
    where: dict[str, Wanted] = Field(
        default={}, description="Keep only the rows with this value, or one of these, by column."
    )
    multiply: dict[str, Factor] = Field(default={}, description="A factor, by column.")
    divide: dict[str, Factor] = Field(
        default={}, description="A divisor, by column: people per household, for `demand`."
    )
    unit: Unit | None = optional("The unit of a matrix's or network's values.")
    rows_are: Literal["zones", "sites"] | None = optional("What a wide matrix has a row for.")


class FileOrDataset(Settings):
    file: str | None = optional("A path from the scenario's folder. A server refuses it.")
    dataset: str | None = optional("The id of an uploaded dataset.")

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.file is None) == (self.dataset is None):
            raise ValueError('give either "file" or "dataset"')
        return self


class TableFile(FileOrDataset, TableOptions):
    """A table in a file, or in a dataset uploaded to a server."""


def _form(value: Any) -> str | None:
    forms: dict[type, str] = {list: "<rows>", str: "<path>", dict: "<file>", TableFile: "<file>"}
    return forms.get(type(value))


TableSource = Annotated[
    Annotated[list[dict[str, Any]], Tag("<rows>")]
    | Annotated[str, Tag("<path>")]
    | Annotated[TableFile, Tag("<file>")],
    Discriminator(
        _form,
        custom_error_type="not_a_table",
        custom_error_message='Input should be a list of rows, a path, or {"file": path}',
    ),
]
