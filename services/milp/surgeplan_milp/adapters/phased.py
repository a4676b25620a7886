from surgeplan_common.contracts.phased import (
    EXPLAIN_PHASED,
    FIND_HIGHEST_SERVICE,
    SHIP_PHASED,
    SOLVE_PHASED,
)
from surgeplan_common.rpc.server import answer, stream
from surgeplan_milp.phased.explain import explain, highest_service
from surgeplan_milp.phased.schedules import ship
from surgeplan_milp.phased.solve import solve

HANDLERS = (
    stream(SOLVE_PHASED, solve),
    answer(SHIP_PHASED, ship),
    answer(FIND_HIGHEST_SERVICE, highest_service),
    answer(EXPLAIN_PHASED, explain),
)
