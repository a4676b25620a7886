"""Finds the least that the listed limits must give way, when no plan fits within them."""

import math
from dataclasses import dataclass, field, replace

from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.dispensing.searcher import Found, Searcher
from surgeplan.models.dispensing.shortage import shortages
from surgeplan.schema.base import Notice
from surgeplan_common.contracts.dispensing import Goal

ENDLESS_HOURS = 1e9
SERVER_STEPS = (0.25, 0.5, 0.75)  # Of the way, by ratio, from the servers given to enough.


@dataclass(frozen=True)
class Relaxed:
    found: Found
    trade_off: list[Found] = field(default_factory=list)  # Servers against the window.
    warnings: list[Notice] = field(default_factory=list)


def loosest(problem: Problem) -> Problem:
    """Return the problem with every limit that may give way lifted."""
    lifted = {"total_servers": None, "window_hours": ENDLESS_HOURS, "assignment": "any"}
    return problem.with_settings(**{key: lifted[key] for key in problem.settings.relax})


def fit_or_relax(searcher: Searcher) -> Relaxed:
    problem, relax = searcher.problem, searcher.problem.settings.relax
    servers = "total_servers" in relax and problem.settings.total_servers is not None
    window, found = "window_hours" in relax, None
    attempts = [problem]
    if "assignment" in relax and problem.settings.assignment == "nearest":
        attempts.append(problem := problem.with_settings(assignment="any"))
    for attempt in attempts if not shortages(problem) else ():
        share = 0.3 if servers or window or attempt is not problem else 0.8
        found = searcher.search(attempt, share, "Looking for a fit", goal=Goal.ANY_FIT, near=found)
        if found.fits:
            return Relaxed(found)
    if servers and window:
        return _both(searcher, problem)
    if servers or window:
        return _least(searcher, problem, Goal.SERVERS if servers else Goal.WINDOW, 0.65, found)
    assert found is not None  # With nothing else to relax, a shortage has ended the solve.
    return Relaxed(found)


def _least(
    searcher: Searcher, problem: Problem, goal: Goal, share: float, near: Found | None = None
) -> Relaxed:
    key, what = ("total_servers", "servers") if goal == Goal.SERVERS else ("window_hours", "hours")
    found = searcher.search(problem, share, f"Finding the fewest {what}", goal=goal, near=near)
    if (value := found.progress.objective) is None:
        return Relaxed(found)

    def setting(limit: float) -> float:
        if goal == Goal.SERVERS:
            return round(limit)
        return math.ceil(round(limit * problem.planning_factor / 60 * 100, 7)) / 100

    least, given, warnings = setting(value), getattr(problem.settings, key), []
    if least > given and not found.progress.proven:
        floor = found.progress.bound
        message = f"{least:g} {what} is the least found to work, and is not proven to be the least."
        message += f" It takes at least {setting(floor):g}." if floor else ""
        warnings.append(Notice(code="relaxation_not_proven_least", message=message))
    relaxed = problem.with_settings(**{key: max(least, given)})
    return Relaxed(replace(found, problem=relaxed), warnings=warnings)


def _both(searcher: Searcher, problem: Problem) -> Relaxed:
    """Trace servers against the window, and take the point that stretches neither by more."""
    given, end = problem.settings, problem
    assert given.total_servers is not None
    if (
        shortages(unstaffed := problem.with_settings(total_servers=None))
        or not (most := _least(searcher, problem, Goal.SERVERS, 0.12).found).fits
    ):  # The sites are too small for the window, whatever the servers.
        if not (shortest := _least(searcher, unstaffed, Goal.WINDOW, 0.12).found).fits:
            return Relaxed(shortest)
        end = problem.with_settings(window_hours=shortest.problem.settings.window_hours)
        most = _least(searcher, end, Goal.SERVERS, 0.12, shortest).found
        if not most.fits:
            used = int(searcher.decide(shortest).servers.sum())
            most = replace(shortest, problem=end.with_settings(total_servers=used))
    enough = most.problem.settings.total_servers or given.total_servers
    few = max(given.total_servers, 1)
    totals = {given.total_servers, *(round(few * (enough / few) ** step) for step in SERVER_STEPS)}
    points = [most]
    for total in sorted(totals - {enough}, reverse=True):
        fewer = problem.with_settings(total_servers=total)
        if not shortages(fewer.with_settings(window_hours=ENDLESS_HOURS)):
            point = _least(searcher, fewer, Goal.WINDOW, 0.18, points[-1]).found
            points += [point] * point.fits

    def stretch(point: Found) -> float:
        limits = point.problem.settings
        return max((limits.total_servers or few) / few, limits.window_hours / given.window_hours)

    message = "The servers and the window gave way together; the alternatives hold other balances."
    notice = Notice(code="relaxed_together", message=message)
    return Relaxed(min(points, key=stretch), points[::-1], [notice])
