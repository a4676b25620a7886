"""Explains why a dispensing search has no plan."""

import numpy as np

from surgeplan.faults import some_of
from surgeplan.models.dispensing.relaxing import loosest
from surgeplan.models.dispensing.searcher import Found, Searcher
from surgeplan.models.dispensing.shortage import relaxations, too_few_servers
from surgeplan.models.plans import infeasible, no_plan
from surgeplan.models.reasons import out_of_reach
from surgeplan.models.trips import find_nearest
from surgeplan.schema.base import Fix, Notice
from surgeplan.schema.plan import Plan
from surgeplan_common.contracts.dispensing import Goal
from surgeplan_common.contracts.travel import Measure
from surgeplan_common.queues import servers_short


def unreachable(searcher: Searcher) -> list[Notice]:
    case, zones = searcher.problem.case, searcher.zones[searcher.trips.lengths == 0]
    if not len(zones):
        return []
    trips = find_nearest(case, searcher.run, Measure.MINUTES, searcher.sites, zones=zones, count=1)
    return out_of_reach(case, zones, trips.nearest()[1], "dispensing.max_travel_minutes")


def explain_failure(searcher: Searcher, miss: Found) -> Plan:
    problem, run, case = miss.problem, searcher.run, miss.problem.case
    if run.stop.requested or not len(miss.choice.sites):
        return no_plan(case, run)
    proven, most = miss.progress.proven, problem.settings.max_sites
    if proven and loosest(problem).settings.total_servers is not None:
        fewest = searcher.search(problem, 1, "Counting the servers needed", goal=Goal.SERVERS)
        if fewest.progress.objective is not None:
            how = "Exactly" if fewest.progress.proven else "At most"
            reason = too_few_servers(problem, round(fewest.progress.objective), how)
            return infeasible(case, run, [reason])
    decisions = searcher.decide(miss)
    limit = problem.settings.max_travel_minutes or np.inf
    far = (problem.vehicles > 0) & ((decisions.place < 0) | (decisions.nearest_minutes > limit))
    opening = "No plan exists." if proven else "No plan was found, although one may exist."
    if ids := case.zones.ids_of(far):
        message = (
            f"{opening} The nearest miss, with {len(decisions.sites)} sites, leaves out of "
            f"reach {some_of(ids)}. Allow more sites, or longer trips."
        )
        more = most + max(1, most // 5)
        fixes = [Fix(label=f"Allow {more} sites", changes={"dispensing.max_sites": more})]
        reason = Notice(code="zone_out_of_reach", message=message, zones=ids, fixes=fixes)
    else:
        everywhere = np.ones(len(decisions.sites), np.bool_)
        short = int(servers_short(problem.stations, decisions.visits, everywhere))
        unlimited = problem.with_settings(total_servers=None).stations
        cramped = bool(servers_short(unlimited, decisions.visits, everywhere))
        if not short:
            return no_plan(case, run)
        limit_text = "the limits of the stations allow" if cramped else "there are"
        message = (
            f"{opening} The nearest miss needs {short:,} more servers than {limit_text}. "
            "Raise the limits, or list what may give way in dispensing.relax."
        )
        keys = (
            ("window_hours", "assignment")
            if cramped
            else ("total_servers", "window_hours", "assignment")
        )
        code = "not_enough_capacity" if cramped else "not_enough_servers"
        reason = Notice(code=code, message=message, fixes=relaxations(problem, *keys))
    return (infeasible if proven else no_plan)(case, run, [reason])
