"""The scenario's `target_area` key."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from surgeplan.schema.base import Settings, optional
from surgeplan.schema.tables import TableFile


class Circle(Settings):
    """Everywhere within a straight-line distance of a point."""

    lat: float | None = optional("The centre's latitude in degrees.", ge=-90, le=90)
    lon: float | None = optional("The centre's longitude in degrees.", ge=-180, le=180)
    x: float | None = optional("The centre, in the distance unit.", ge=-1e15, le=1e15)
    y: float | None = optional("The centre, in the distance unit.", ge=-1e15, le=1e15)
    radius: float = Field(gt=0, le=1e15, description="In the distance unit.")

    @model_validator(mode="after")
    def _one_centre(self) -> Self:
        given = {key for key in ("lat", "lon", "x", "y") if getattr(self, key) is not None}
        if given not in ({"lat", "lon"}, {"x", "y"}):
            raise ValueError('give the centre as "lat" and "lon", or as "x" and "y"')
        return self


def _form(value: Any) -> str | None:
    if isinstance(value, dict):
        return "<geojson>" if "type" in value else "<file>"
    return (
        "<path>" if isinstance(value, str) else "<file>" if isinstance(value, TableFile) else None
    )


PolygonSource = Annotated[
    Annotated[dict[str, Any], Tag("<geojson>")]
    | Annotated[str, Tag("<path>")]
    | Annotated[TableFile, Tag("<file>")],
    Discriminator(
        _form,
        custom_error_type="not_a_polygon",
        custom_error_message='Input should be GeoJSON, a path, or {"file": path}',
    ),
]


class TargetArea(Settings):
    """The area to plan for, such as a plume. Zones outside it are left out."""

    circle: Circle | None = optional("A circle.")
    polygon: PolygonSource | None = optional("GeoJSON with one or more polygons, or its file.")
    bar_sites: bool = Field(default=False, description="No site inside the area may open.")

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.circle is None) == (self.polygon is None):
            raise ValueError('give either "circle" or "polygon"')
        return self
