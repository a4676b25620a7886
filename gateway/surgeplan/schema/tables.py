"""The ways in which a scenario gives a table."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from surgeplan.schema.base import Settings, optional


class TableFile(Settings):
    """A table in a file, or in a dataset uploaded to a server."""

    file: str | None = optional("A path from the scenario's folder. A server refuses it.")
    dataset: str | None = optional("The id of an uploaded dataset.")
    columns: dict[str, str] = Field(default={}, description="The file's heading for each column.")

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.file is None) == (self.dataset is None):
            raise ValueError('give either "file" or "dataset"')
        return self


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
