from surgeplan_common.contracts.territory import SEARCH_REGIONS, SIMULATE_REGIONS
from surgeplan_common.rpc.server import answer, stream
from surgeplan_simulation.territory.search import search_regions
from surgeplan_simulation.territory.sizing import simulate_regions

HANDLERS = (answer(SIMULATE_REGIONS, simulate_regions), stream(SEARCH_REGIONS, search_regions))
