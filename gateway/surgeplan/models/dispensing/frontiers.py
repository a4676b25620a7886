"""Trade-offs around a dispensing plan, as its alternatives."""

from collections.abc import Sequence

import numpy as np

from surgeplan.models.dispensing.decisions import Decisions
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.dispensing.report import mean_minutes, site_figures
from surgeplan.models.dispensing.rules import broken_rules
from surgeplan.models.dispensing.searcher import Found, Searcher
from surgeplan.schema.base import Figure
from surgeplan.schema.plan import Alternative, Assignment
from surgeplan_common.contracts.dispensing import Goal

WAIT_WEIGHTS = (0.02, 0.25, 4, 16, 100)
SERVER_STEPS = (0.15, 0.35, 0.65, 1.5, 2.5)  # Of the way from the fewest servers to the plan's.

AXES = {
    "travel_waiting": ("travel_minutes", "wait_minutes", "mean_minutes"),
    "servers_minutes": ("servers", "mean_minutes", "sites"),
    "servers_window": ("servers", "window_hours", "mean_minutes"),
}
LABELS = {
    "travel_minutes": ("Mean travel", "min"),
    "wait_minutes": ("Mean wait", "min"),
    "mean_minutes": ("Mean travel plus waiting", "min"),
    "servers": ("Servers", ""),
    "sites": ("Sites open", ""),
    "window_hours": ("Window", "h"),
}


def trace_frontiers(searcher: Searcher, best: Found) -> list[Alternative]:
    problem, stage = best.problem, "Tracing the trade-offs"
    left = len(WAIT_WEIGHTS) + len(SERVER_STEPS) + 2
    weighed, staffed = [best], [best]
    for weight in WAIT_WEIGHTS:
        found = searcher.search(problem, 1 / left, stage, near=best, wait_weight=weight)
        weighed, left = [*weighed, found], left - 1
    near = searcher.search(problem, 2 / left, stage, goal=Goal.SERVERS, near=best)
    if near.progress.objective is not None:
        fewest, used = round(near.progress.objective), int(searcher.decide(best).servers.sum())
        span = max(used - fewest, len(SERVER_STEPS))
        totals = sorted({fewest, *(fewest + round(step * span) for step in SERVER_STEPS)} - {used})
        for done, total in enumerate(totals):
            other, share = problem.with_settings(total_servers=total), 1 / (len(totals) - done)
            near = searcher.search(other, share, stage, near=near if total < used else best)
            staffed.append(near)
    by_servers = frontier(searcher, "servers_minutes", staffed)
    if by_servers:
        by_servers[0].marks.append("MinServers")
        by_servers[-1].marks.append("MinTime")
    return frontier(searcher, "travel_waiting", weighed) + by_servers


def frontier(searcher: Searcher, name: str, points: Sequence[Found]) -> list[Alternative]:
    """Return the points that no other beats on both axes, in order along the first."""
    decided = [(found.problem, searcher.decide(found)) for found in points if found.fits]
    candidates = [_alternative(name, *pair) for pair in decided if not broken_rules(*pair)]
    kept: list[Alternative] = []
    for point in sorted(candidates, key=lambda point: [f.value for f in point.figures[:2]]):
        if not kept or point.figures[1].value < kept[-1].figures[1].value * (1 - 1e-9):
            kept.append(point)
    return kept


def _alternative(name: str, problem: Problem, decisions: Decisions) -> Alternative:
    travel, wait = mean_minutes(problem, decisions)
    values = {
        "travel_minutes": travel,
        "wait_minutes": wait,
        "mean_minutes": travel + wait,
        "servers": float(decisions.servers.sum()),
        "sites": len(decisions.sites),
        "window_hours": problem.settings.window_hours,
    }
    sites, zones = site_figures(problem, decisions), problem.case.zones
    passing = np.flatnonzero((decisions.place >= 0) & (decisions.place != decisions.nearest_place))
    return Alternative(
        frontier=name,
        figures=[
            Figure(key=key, label=LABELS[key][0], value=values[key], unit=LABELS[key][1])
            for key in dict.fromkeys([*AXES[name], *values])
        ],
        changes={f"dispensing.{key}": value for key, value in problem.changed_limits.items()},
        sites=sites,
        assignments=[
            Assignment(zone=zones.ids[zone], site=sites[decisions.place[zone]].id)
            for zone in passing
        ],
    )
