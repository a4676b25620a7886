"""What losing each single site would do."""

import numpy as np

from surgeplan.models.dispensing.decisions import OPEN_CHOICE, Decisions
from surgeplan.models.dispensing.problem import Problem
from surgeplan.run import Run
from surgeplan.schema.dispensing_reports import SiteLoss
from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.dispensing import STAFF, StaffRequest
from surgeplan_common.queues import servers_needed, servers_short

CELLS_A_CALL = 1_000_000


def site_losses(problem: Problem, decisions: Decisions, run: Run) -> list[SiteLoss]:
    count = len(decisions.sites)
    calls = -(-count * decisions.visits.size // CELLS_A_CALL)
    batches = np.array_split(np.arange(count, dtype=np.int32), min(calls, count))
    return [loss for lost in batches for loss in _losses(problem, decisions, run, lost)]


def _losses(problem: Problem, decisions: Decisions, run: Run, lost: Indices) -> list[SiteLoss]:
    stations, vehicles, plans = problem.stations, problem.vehicles, len(lost)
    zones = np.flatnonzero(np.isin(decisions.place, lost))
    limit = problem.settings.max_travel_minutes or np.inf
    in_reach = (decisions.fallback_place[zones] >= 0) & (decisions.fallback_minutes[zones] <= limit)
    plan, moved = decisions.place[zones] - lost[0], zones[in_reach]
    displaced = np.bincount(plan, vehicles[zones], plans)
    stranded = np.bincount(plan, vehicles[zones] * ~in_reach, plans)
    farther = decisions.fallback_minutes[moved] - decisions.travel_minutes[moved]
    served = decisions.place >= 0
    travel = (vehicles[served] * decisions.travel_minutes[served]).sum()
    travel += np.bincount(plan[in_reach], vehicles[moved] * farther, plans)

    is_open = np.arange(len(decisions.sites)) != lost[:, None]
    visits = decisions.visits * is_open[:, :, None]
    np.add.at(visits, (plan[in_reach], decisions.fallback_place[moved]), problem.visits[moved])
    fixed = np.broadcast_to(OPEN_CHOICE * is_open[:, :, None], visits.shape).astype(np.int64)
    waits = run.call(STAFF, StaffRequest(stations, visits, fixed)).wait_minutes
    minutes = (travel + (visits * waits).sum(axis=(1, 2))) / vehicles.sum()

    reached = (stranded == 0) & served[vehicles > 0].all()
    short = servers_short(stations, visits, is_open)
    fits = reached & (short == 0)
    in_place = reached & (servers_needed(stations, visits) <= decisions.servers).all(axis=(1, 2))
    return [
        SiteLoss(
            displaced_vehicles=displaced[at],
            stranded_vehicles=stranded[at],
            fits=fits[at],
            servers_short=short[at],
            mean_minutes=minutes[at] if fits[at] else None,
            fits_with_staff_in_place=in_place[at],
        )
        for at in range(plans)
    ]
