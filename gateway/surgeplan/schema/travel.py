"""The scenario's `travel` key."""

from typing import Literal

from pydantic import Field

from surgeplan.schema.base import Settings, optional
from surgeplan.schema.tables import TableSource


class TravelSettings(Settings):
    """How trips are measured."""

    metric: Literal["great_circle", "rectilinear", "euclidean", "matrix", "network"] = Field(
        description="How distance is found."
    )
    speed: float | None = optional("Distance units an hour.", ge=1e-6, le=1e9)
    speed_law: Literal["constant", "cube_root"] = Field(
        default="constant",
        description="Under `cube_root`, `speed` is that of a one-mile trip; longer is faster.",
    )
    matrix: TableSource | None = optional("Pairs: `zone`, `site`, and `distance` or `minutes`.")
    edges: TableSource | None = optional("Undirected edges: `from`, `to`, `distance`.")
