"""Uploaded files, and how they are understood."""

from typing import Literal

from pydantic import Field

from surgeplan.faults import Fault
from surgeplan.schema.base import Notice, Record
from surgeplan.schema.tables import TableOptions

Role = Literal["zones", "sites", "matrix"]


class Dataset(Record):
    """An uploaded file. A scenario names it as `{"dataset": id}`."""

    id: str = Field(description="The dataset's id.")
    name: str = Field(description="The file's name.")
    size: int = Field(description="The file's size in bytes.")


class PreviewRequest(TableOptions):
    """What to read a dataset as, with the settings that a scenario would give beside its id."""

    read_as: Role = Field(description="The table's part in a scenario.")
    row_limit: int = Field(default=20, ge=0, le=1_000_000, description="The most rows to return.")


class Preview(Record):
    """A table as it was understood."""

    headings: list[str] = Field(default=[], description="The file's own headings, in order.")
    sheets: list[str] = Field(default=[], description="The file's sheets or layers, if it has any.")
    columns: dict[str, str] = Field(
        default={}, description="For each of surgeplan's columns, where in the file it came from."
    )
    rows: list[dict[str, str | float | None]] = Field(
        default=[], description="The first rows, under surgeplan's names for the columns."
    )
    row_count: int = Field(default=0, description="The rows read.")
    notes: list[str] = Field(default=[], description="How the file was understood, in words.")
    faults: list[Fault] = Field(default=[], description="What stops a scenario from using it.")
    warnings: list[Notice] = Field(default=[], description="What looked odd.")
