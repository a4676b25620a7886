from surgeplan_common.contracts.dispensing_lanes import SIMULATE_LANES
from surgeplan_common.rpc.server import answer
from surgeplan_simulation.dispensing.lanes import simulate_lanes

HANDLERS = (answer(SIMULATE_LANES, simulate_lanes),)
