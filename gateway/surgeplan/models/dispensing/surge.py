"""Adds shifts and people to a plan, and shows by simulation what each way of staffing gains."""

from dataclasses import replace
from typing import Any

import numpy as np

from surgeplan.models.dispensing.decisions import Decisions
from surgeplan.models.dispensing.lanes import (
    mismatched_shifts,
    profiled_lanes,
    spread_servers,
    with_given_shifts,
)
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.dispensing.steady import quick_waits
from surgeplan.models.estimates import simulated_figure
from surgeplan.models.given import Given
from surgeplan.run import Run
from surgeplan.schema.base import Figure, Fix, Notice
from surgeplan.schema.dispensing_simulation import StaffingOption, SurgeDetails
from surgeplan.schema.plan import Plan
from surgeplan_common.arrays import Counts
from surgeplan_common.contracts.dispensing_lanes import Lanes

LABELS = {
    "mean_rate": "Surge wait, staffed for the mean rate",
    "constant": "Surge wait, with constant staff",
    "by_shift": "Surge wait, with staff by shift",
}


def add_shifts(
    plan: Plan, problem: Problem, decisions: Decisions, run: Run, given: Given | None = None
) -> Plan:
    """Complete a plan whose sites are in the order of `decisions`."""
    assert plan.dispensing is not None
    shifts, lanes = problem.settings.shifts, profiled_lanes(problem, decisions)
    surging = problem.settings.arrivals.profile != "steady"
    spread = spread_servers(problem, lanes, run) if surging else lanes.servers
    servers = spread if shifts.follow_arrivals else lanes.servers
    if given is not None:
        servers = with_given_shifts(problem, given, servers)
    by_shift = shifts.follow_arrivals or not np.array_equal(servers, lanes.servers)

    people = np.ceil(servers.sum(axis=1) * shifts.support_staff_factor - 1e-9).astype(np.int64)
    for at, site in enumerate(plan.sites):
        site.people_by_shift = people[at].tolist()
        if by_shift:
            rows = servers[at].tolist()
            site.servers_by_shift = dict(zip(problem.station_names, rows, strict=True))
    surge = plan.dispensing.surge = SurgeDetails(
        planning_factor=problem.planning_factor,
        shift_hours=shifts.hours,
        people_by_shift=people.sum(axis=0).tolist(),
    )
    if by_shift or shifts.support_staff_factor > 1:
        label, most = "People in the largest shift", max(surge.people_by_shift)
        plan.figures.append(Figure(key="people_per_shift", label=label, value=most))
    if by_shift:
        plan.warnings += _shifts_over_limits(problem, servers)
        plan.warnings += mismatched_shifts(problem, decisions, lanes, servers)
    if surging or by_shift:
        rosters = {"constant": lanes.servers, "by_shift": servers if by_shift else spread}
        surge.options = _compare(
            problem, lanes, rosters, "by_shift" if by_shift else "constant", run
        )
        plan.figures += [
            simulated_figure(
                f"surge_wait_{o.staffing}_minutes",
                LABELS[o.staffing] + " (this plan)" * o.chosen,
                o.mean_wait_minutes,
                "min",
            )
            for o in surge.options
        ]
        plan.warnings += _shifts_would_help(surge.options)
    return plan


def _compare(
    problem: Problem, lanes: Lanes, rosters: dict[Any, Counts], chosen: str, run: Run
) -> list[StaffingOption]:
    if problem.planning_factor > 1 + 1e-9:
        fewer = np.ceil(lanes.servers / problem.planning_factor - 1e-9).astype(np.int64)
        least = np.minimum(problem.stations.min_servers[:, None], lanes.servers)
        rosters = {"mean_rate": np.maximum(fewer, least)} | rosters
    return [
        StaffingOption(
            staffing=name,
            chosen=name == chosen,
            server_hours=(servers @ np.diff(lanes.shift_edges)).sum() / 60,
            mean_wait_minutes=waits[0],
        )
        for name, servers in rosters.items()
        if (waits := quick_waits(replace(lanes, servers=servers), run))
    ]


def _shifts_would_help(options: list[StaffingOption]) -> list[Notice]:
    waits = {option.staffing: option.mean_wait_minutes for option in options}
    if "by_shift" not in waits or not any(o.chosen and o.staffing == "constant" for o in options):
        return []
    now, then = waits["constant"], waits["by_shift"]
    if then.high + 1 > now.low:
        return []
    message = (
        f"Under the arrival profile vehicles wait {now.mean:,.1f} minutes. The same staff-hours, "
        f"spread over the shifts, give {then.mean:,.1f}. Set dispensing.shifts.follow_arrivals."
    )
    fix = Fix(label="Staff by shift", changes={"dispensing.shifts.follow_arrivals": True})
    return [Notice(code="surge_waits", message=message, fixes=[fix])]


def _shifts_over_limits(problem: Problem, servers: Counts) -> list[Notice]:
    """The limits on servers hold for `servers`, so say where a single shift passes them."""
    stations, notices = problem.stations, []
    limits = [("servers", servers.sum(axis=(0, 1)), stations.total_servers)]
    limits += [
        (f"{name} servers", servers[:, at].sum(axis=0), stations.available_servers[at])
        for at, name in enumerate(problem.station_names)
    ]
    for what, used, limit in limits:
        if used.max() > limit:
            message = (
                f"Shift {used.argmax() + 1} needs {used.max():,} {what}, above the limit of "
                f"{limit:,}, which is taken as a mean over the shifts. Check that people can "
                "move between shifts."
            )
            notices.append(Notice(code="shift_above_limit", message=message))
    return notices
