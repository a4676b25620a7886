from surgeplan_common.contracts.siting import SOLVE_SITING
from surgeplan_common.rpc.server import stream
from surgeplan_milp.siting.solve import solve_siting

HANDLERS = (stream(SOLVE_SITING, solve_siting),)
