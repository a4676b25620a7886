"""A proven lower bound on waiting, to add to one on travel.

With f(r) = r^2 / (1 - r), a station with c servers at utilization r waits scale * c * f(r) in
total, or scale * f(r) under the shortest lane, which is at least c / max_servers of that. As f is
convex, C servers in all wait at least what they would if they shared the whole load evenly.
"""

import numpy as np

from surgeplan_common.contracts.dispensing import DispensingProblem
from surgeplan_common.queues import offered_load
from surgeplan_evaluation.dispensing.catchments import site_limit
from surgeplan_evaluation.dispensing.staffing import make_rules


def least_wait_minutes(problem: DispensingProblem) -> float:
    stations = problem.stations
    load = offered_load(stations, problem.visits.sum(axis=0))
    scale = make_rules(stations).scale / (stations.max_servers if stations.shortest_queue else 1)
    most = np.minimum(stations.available_servers, site_limit(problem) * stations.max_servers)
    least = np.floor(load).astype(np.int64) + 1
    spare = stations.total_servers - least.sum()
    if spare < 0 or (least > most).any():
        return 0.0
    waits = [
        scale[k]
        * load[k] ** 2
        / (np.arange(least[k], min(most[k], least[k] + spare) + 1) - load[k])
        for k in range(len(load))
    ]
    # Each spare server goes where it saves most; what is left unsaved is summed, for accuracy.
    savings = np.sort(np.concatenate([-np.diff(wait) for wait in waits]))[::-1]
    total = sum(wait[-1] for wait in waits) + savings[spare:].sum()
    return float(total / problem.vehicles.sum())
