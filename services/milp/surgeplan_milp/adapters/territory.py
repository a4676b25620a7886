from surgeplan_common.contracts.territory_exact import (
    BOUND_FLEETS,
    FIND_FEWEST_BASES,
    PICK_REGIONS,
    ROUTE_REQUESTS,
)
from surgeplan_common.rpc.server import answer, stream
from surgeplan_milp.territory.bases import find_fewest_bases
from surgeplan_milp.territory.fleets import bound_fleets
from surgeplan_milp.territory.picking import pick_regions
from surgeplan_milp.territory.routing import route_requests

HANDLERS = (
    answer(FIND_FEWEST_BASES, find_fewest_bases),
    answer(BOUND_FLEETS, bound_fleets),
    answer(PICK_REGIONS, pick_regions),
    stream(ROUTE_REQUESTS, route_requests),
)
