from surgeplan_common.contracts.coverage import PROVE_COVERAGE
from surgeplan_common.rpc.server import stream
from surgeplan_milp.coverage.prove import prove

HANDLERS = (stream(PROVE_COVERAGE, prove),)
