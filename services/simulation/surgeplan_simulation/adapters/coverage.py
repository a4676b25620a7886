from surgeplan_common.contracts.coverage import PLACE_SPARE, SIMULATE_COVERAGE
from surgeplan_common.rpc.server import answer
from surgeplan_simulation.coverage import place_spare, simulate

HANDLERS = (answer(SIMULATE_COVERAGE, simulate), answer(PLACE_SPARE, place_spare))
