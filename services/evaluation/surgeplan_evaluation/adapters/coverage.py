from surgeplan_common.contracts.coverage import ALLOCATE_COVERAGE, SEARCH_COVERAGE
from surgeplan_common.rpc.server import answer, stream
from surgeplan_evaluation.coverage.allocation import allocate
from surgeplan_evaluation.coverage.search import search

HANDLERS = (stream(SEARCH_COVERAGE, search), answer(ALLOCATE_COVERAGE, allocate))
