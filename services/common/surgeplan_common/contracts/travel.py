"""Mirrors `geodata/v1/travel.proto`, where the fields are described."""

import re
from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np
from numpy.typing import NDArray

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Neighbours

Bytes = NDArray[np.uint8]

# The classes of road that a car may use, with their speeds where no limit is mapped.
ROAD_SPEEDS_KMH: dict[str, float] = {
    "motorway": 100, "motorway_link": 60, "trunk": 80, "trunk_link": 50,
    "primary": 60, "primary_link": 40, "secondary": 50, "secondary_link": 40,
    "tertiary": 40, "tertiary_link": 30, "unclassified": 30, "residential": 30,
    "road": 30, "living_street": 10, "service": 15, "track": 15,
}  # fmt: skip


def extract_format(data: bytes) -> str | None:
    """Return "pbf" or "osm" if the bytes begin as an OpenStreetMap extract does."""
    if b"OSMHeader" in data[:32]:
        return "pbf"
    return "osm" if re.search(rb"<osm[\s>/]", data[:4096]) else None


class Metric(StrEnum):
    GREAT_CIRCLE = auto()
    RECTILINEAR = auto()
    EUCLIDEAN = auto()
    MATRIX = auto()
    NETWORK = auto()
    ROAD = auto()


class SpeedLaw(StrEnum):
    CONSTANT = auto()
    CUBE_ROOT = auto()


class Measure(StrEnum):
    DISTANCE = auto()
    MINUTES = auto()


@dataclass(frozen=True)
class Points:
    position: Floats
    node: Indices

    def take(self, rows: Indices | slice) -> "Points":
        return Points(self.position[rows], self.node[rows])


@dataclass(frozen=True)
class Links:
    tail: Indices
    head: Indices
    length: Floats
    measure: Measure
    node_count: int


@dataclass(frozen=True)
class Roads:
    extract: Bytes
    class_speeds_kmh: Floats
    speed_factor: float = 1.0
    closed_way_ids: tuple[int, ...] = ()
    closed_names: tuple[str, ...] = ()
    closed_area: Bytes | None = None


@dataclass(frozen=True)
class Travel:
    metric: Metric
    geographic: bool
    unit_metres: float
    speed: float | None = None
    speed_law: SpeedLaw = SpeedLaw.CONSTANT
    links: Links | None = None
    roads: Roads | None = None


@dataclass(frozen=True)
class FindNearestRequest:
    travel: Travel
    origins: Points
    targets: Points
    measure: Measure
    count: int | None = None
    max_cost: float | None = None
    outbound: bool = False


@dataclass(frozen=True)
class FindNearestResponse:
    neighbours: Neighbours


@dataclass(frozen=True)
class SurveyRoadsRequest:
    roads: Roads
    position: Floats


@dataclass(frozen=True)
class SurveyRoadsResponse:
    gap_metres: Floats
    segments_in_closed_area: int


FIND_NEAREST = Call("geodata", "travel", "FindNearest", FindNearestRequest, FindNearestResponse)
SURVEY_ROADS = Call("geodata", "travel", "SurveyRoads", SurveyRoadsRequest, SurveyRoadsResponse)
