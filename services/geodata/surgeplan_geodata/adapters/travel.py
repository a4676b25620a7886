from surgeplan_common.contracts.travel import FIND_NEAREST
from surgeplan_common.rpc.server import answer
from surgeplan_geodata.nearest import find_nearest

HANDLERS = (answer(FIND_NEAREST, find_nearest),)
