"""Mirrors `geodata/v1/travel.proto`, where the fields are described."""

from dataclasses import dataclass
from enum import StrEnum, auto

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Neighbours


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
class Travel:
    metric: Metric
    geographic: bool
    unit_metres: float
    speed: float | None = None
    speed_law: SpeedLaw = SpeedLaw.CONSTANT
    links: Links | None = None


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


FIND_NEAREST = Call("geodata", "travel", "FindNearest", FindNearestRequest, FindNearestResponse)
