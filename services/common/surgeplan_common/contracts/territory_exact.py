"""Mirrors `milp/v1/territory.proto`, where the fields are described."""

from dataclasses import dataclass

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.contracts.call import Call
from surgeplan_common.contracts.common import Limits, Progress
from surgeplan_common.contracts.regions import Drives, ListedRequests, Promise, Regions

# Routing rounds times down to this many minutes, so that its proofs hold for the true times.
TICK_MINUTES = 1e-6


@dataclass(frozen=True)
class FindFewestBasesRequest:
    reach: Flags
    required: Flags
    enough: int
    limits: Limits


@dataclass(frozen=True)
class FindFewestBasesResponse:
    sites: Indices
    bound: int


@dataclass(frozen=True)
class BoundFleetsRequest:
    drives: Drives
    regions: Regions
    work_minutes: Floats
    shift_minutes: float
    limits: Limits


@dataclass(frozen=True)
class BoundFleetsResponse:
    units: Counts


@dataclass(frozen=True)
class PickRegionsRequest:
    pool: Regions
    zone_count: int
    site_count: int
    required: Flags
    overlap: bool
    least_units: int
    best_units: int
    limits: Limits


@dataclass(frozen=True)
class PickRegionsResponse:
    regions: Regions | None


@dataclass(frozen=True)
class RouteRequestsRequest:
    drives: Drives
    promise: Promise
    listed: ListedRequests
    on_site_minutes: float
    site_count: int
    required: Flags
    least_units: Counts
    most_units: Counts
    limits: Limits
    start: Indices | None = None


@dataclass(frozen=True)
class UnitRoute:
    site: int
    requests: tuple[int, ...]


@dataclass(frozen=True)
class RouteRequestsResponse:
    progress: Progress
    sites: tuple[int, ...] = ()
    routes: tuple[UnitRoute, ...] = ()


FIND_FEWEST_BASES = Call(
    "milp", "territory", "FindFewestBases", FindFewestBasesRequest, FindFewestBasesResponse
)
BOUND_FLEETS = Call("milp", "territory", "BoundFleets", BoundFleetsRequest, BoundFleetsResponse)
PICK_REGIONS = Call("milp", "territory", "PickRegions", PickRegionsRequest, PickRegionsResponse)
ROUTE_REQUESTS = Call(
    "milp", "territory", "RouteRequests", RouteRequestsRequest, RouteRequestsResponse
)
