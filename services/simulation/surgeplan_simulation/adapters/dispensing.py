from surgeplan_common.contracts.dispensing_lanes import SIMULATE_LANES, SIMULATE_SITES, SPREAD_STAFF
from surgeplan_common.rpc.server import answer
from surgeplan_simulation.dispensing.shifts import spread_staff
from surgeplan_simulation.dispensing.sites import simulate_sites
from surgeplan_simulation.dispensing.waits import simulate_lanes

HANDLERS = (
    answer(SIMULATE_LANES, simulate_lanes),
    answer(SIMULATE_SITES, simulate_sites),
    answer(SPREAD_STAFF, spread_staff),
)
