from surgeplan_common.contracts.travel import FIND_NEAREST, SURVEY_ROADS
from surgeplan_common.rpc.server import answer
from surgeplan_geodata.nearest import find_nearest
from surgeplan_geodata.roads.network import survey_roads

HANDLERS = (answer(FIND_NEAREST, find_nearest), answer(SURVEY_ROADS, survey_roads))
