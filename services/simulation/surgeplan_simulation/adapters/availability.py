from surgeplan_common.contracts.availability import SEARCH_FLEET, SIMULATE_FLEET
from surgeplan_common.rpc.server import answer, stream
from surgeplan_simulation.availability.search import search_fleet
from surgeplan_simulation.availability.simulator import simulate_fleet

HANDLERS = (answer(SIMULATE_FLEET, simulate_fleet), stream(SEARCH_FLEET, search_fleet))
