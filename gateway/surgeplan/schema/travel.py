"""The scenario's `travel` key."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, StrictInt, Tag

from surgeplan.schema.base import Settings, optional
from surgeplan.schema.tables import FileOrDataset, TableSource
from surgeplan.schema.target_area import PolygonSource


class RoadFile(FileOrDataset):
    """An OpenStreetMap extract in a file, or in a dataset uploaded to a server."""


def _form(value: Any) -> str | None:
    forms: dict[type, str] = {str: "<path>", dict: "<file>", RoadFile: "<file>"}
    return forms.get(type(value))


RoadSource = Annotated[
    Annotated[str, Tag("<path>")] | Annotated[RoadFile, Tag("<file>")],
    Discriminator(
        _form,
        custom_error_type="not_a_file",
        custom_error_message='Input should be a path, {"file": path} or {"dataset": id}',
    ),
]
ClosedRoad = Annotated[
    Annotated[StrictInt, Field(gt=-(2**53), lt=2**53), Tag("<id>")] | Annotated[str, Tag("<name>")],
    Discriminator(lambda value: "<name>" if isinstance(value, str) else "<id>"),
]


class TravelSettings(Settings):
    """How trips are measured."""

    metric: Literal["great_circle", "rectilinear", "euclidean", "matrix", "network", "road"] = (
        Field(description="How distance is found.")
    )
    speed: float | None = optional("Distance units an hour.", ge=1e-6, le=1e9)
    speed_law: Literal["constant", "cube_root"] = Field(
        default="constant",
        description="Under `cube_root`, `speed` is that of a one-mile trip; longer is faster.",
    )
    matrix: TableSource | None = optional("Pairs: `zone`, `site`, and `distance` or `minutes`.")
    edges: TableSource | None = optional("Undirected edges: `from`, `to`, `distance`.")
    roads: RoadSource | None = optional("An OpenStreetMap extract: .osm.pbf or .osm.")
    road_speeds: dict[str, Annotated[float, Field(ge=1e-3, le=1e6)]] | None = optional(
        "Distance units an hour by class of road, such as `residential`, where no limit is mapped."
    )
    road_speed_factor: float | None = optional(
        "Multiplies every road's speed: 0.5 doubles driving times. By default 1.", ge=0.01, le=10
    )
    closed_roads: list[ClosedRoad] | None = optional(
        "OpenStreetMap way ids, or roads' names or route numbers.", max_length=10_000
    )
    closed_areas: PolygonSource | None = optional(
        "GeoJSON with one or more polygons, or its file. Roads in them are closed."
    )
    snap_warning_distance: float | None = optional(
        "Warn of places farther than this from a road, in the distance unit. By default 500 m.",
        gt=0,
    )
