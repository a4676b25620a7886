from surgeplan_common.contracts.dispensing import SCORE_POPULATION, SEARCH, STAFF
from surgeplan_common.rpc.server import answer, stream
from surgeplan_evaluation.dispensing.scoring import score_population
from surgeplan_evaluation.dispensing.search import search
from surgeplan_evaluation.dispensing.staffing import staff

HANDLERS = (
    answer(SCORE_POPULATION, score_population),
    stream(SEARCH, search),
    answer(STAFF, staff),
)
