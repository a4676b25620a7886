from dataclasses import replace

import numpy as np
import pytest

from surgeplan_common.contracts.common import Neighbours
from surgeplan_common.randomness import stream
from surgeplan_evaluation.dispensing.annealing import Best, Walk, _stage
from surgeplan_evaluation.dispensing.catchments import empty_catchments, make_geography, settle
from surgeplan_evaluation.dispensing.moves import empty_move
from surgeplan_evaluation.dispensing.staffing import empty_roster, make_rules
from tests.support.dispensing import core_problem, town


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("reach", [9, 99])
def test_many_incremental_moves_leave_the_state_that_a_fresh_start_gives(free, reach):
    problem = core_problem(town())
    cost = problem.neighbours.dense()
    lists = Neighbours.from_dense(np.where(cost > reach, np.inf, cost))
    geography, rules = (
        make_geography(replace(problem, neighbours=lists)),
        make_rules(problem.stations),
    )
    nearest = np.full(60, -1, np.int32)

    def fresh(sites, ranks):
        state, roster = empty_catchments(geography), empty_roster(2, 7)
        state.site_in_slot[:] = sites
        return state, roster, settle(geography, rules, state, roster, ranks) + roster.cost.sum()

    state, roster, value = fresh([0, 1, 2, 3, 4, 5, -1], nearest)
    walk, move = Walk(free, 1.0, False, np.arange(60, dtype=np.int32)), empty_move(geography)
    for seed, heat in enumerate([1e5, 1e4, 1e3, 1e2] * 5):
        best = Best(np.array([np.inf, 0.0]), state.site_in_slot.copy(), nearest.copy())
        _stage(
            geography, rules, walk, state, roster, move, best, stream(seed), value, (heat, 1.0), 300
        )
        ranks = state.rank[:, 0].copy() if free else nearest
        again, staffed, value = fresh(state.site_in_slot, ranks)
        assert (state.rank == again.rank).all() and (state.slot == again.slot).all()
        assert (state.reach >= again.reach).all()
        assert roster.cost.sum() == pytest.approx(staffed.cost.sum())
        assert best.value[0] == pytest.approx(fresh(best.site_in_slot, best.ranks)[2])
