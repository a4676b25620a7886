from surgeplan_common.contracts.median import SOLVE_MEDIAN
from surgeplan_common.rpc.server import stream
from surgeplan_milp.median.solve import solve_median

HANDLERS = (stream(SOLVE_MEDIAN, solve_median),)
