from surgeplan_common.contracts.availability import COVER_ZONES
from surgeplan_common.rpc.server import stream
from surgeplan_milp.availability.solve import cover_zones

HANDLERS = (stream(COVER_ZONES, cover_zones),)
