from surgeplan_common.contracts.phased import FORECAST_EPIDEMIC, SIMULATE_PHASED
from surgeplan_common.rpc.server import answer
from surgeplan_simulation.phased.epidemic import forecast
from surgeplan_simulation.phased.replanning import simulate

HANDLERS = (answer(FORECAST_EPIDEMIC, forecast), answer(SIMULATE_PHASED, simulate))
