"""Writes decisions out as a plan, with their figures."""

import numpy as np

from surgeplan.models.dispensing.decisions import Decisions
from surgeplan.models.dispensing.equity import spreads
from surgeplan.models.dispensing.losses import site_losses
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.dispensing.rules import broken_rules
from surgeplan.models.dispensing.steady import steady_waits
from surgeplan.models.dispensing.surge import add_shifts
from surgeplan.models.estimates import simulated_figure
from surgeplan.models.given import Given
from surgeplan.models.plans import finite, plan_site, plan_zone, scored_plan
from surgeplan.run import Run
from surgeplan.schema.base import Figure
from surgeplan.schema.dispensing import DispensingDetails, StationFigures
from surgeplan.schema.plan import Assignment, Plan, PlanSite
from surgeplan_common.arrays import Floats

MOST_GROUP_FIGURES = 6  # Every group is in the details.


def report(problem: Problem, decisions: Decisions, run: Run, given: Given | None = None) -> Plan:
    case, vehicles, place = problem.case, problem.vehicles, decisions.place
    travel, wait = mean_minutes(problem, decisions)
    sites = site_figures(problem, decisions)
    for site, loss in zip(sites, site_losses(problem, decisions, run), strict=True):
        site.if_lost = loss
    details = DispensingDetails(
        travel_minutes=travel,
        wait_minutes=finite(wait),
        servers=dict(zip(problem.station_names, decisions.servers.sum(0).tolist(), strict=True)),
    )
    if simulated := steady_waits(problem, decisions, run):
        details.simulated_wait_minutes = simulated[0]
        for site, estimate in zip(sites, simulated[1], strict=True):
            site.simulated_wait_minutes = estimate
    minutes, trips = zone_minutes(problem, decisions), decisions.travel_minutes.tolist()
    details.equity = spreads(case, problem.groups, minutes)
    relaxed = problem.changed_limits
    if (place == decisions.nearest_place).all():
        relaxed.pop("assignment", None)
    everyone_served = (place[vehicles > 0] >= 0).all()
    objective = travel + wait if everyone_served else np.inf
    plan = scored_plan(
        case,
        run,
        objective,
        sites,
        broken_rules(problem, decisions),
        figures=_figures(objective, details, len(sites), vehicles.sum()),
        dispensing=details,
        relaxed=relaxed,
        assignments=[
            Assignment(zone=case.zones.ids[row], site=sites[at].id, travel_minutes=trips[row])
            for row, at in enumerate(place.tolist())
            if at >= 0
        ],
        zones=[
            plan_zone(case, row, demand=vehicles[row], minutes=finite(minutes[row]))
            for row in range(len(vehicles))
        ],
    )
    return add_shifts(plan, problem, decisions, run, given)


def mean_minutes(problem: Problem, decisions: Decisions) -> tuple[float, float]:
    """Return the mean travel and the mean wait of the vehicles that have a site."""
    served = decisions.place >= 0
    total = problem.vehicles[served].sum() or 1.0
    travel = (problem.vehicles[served] * decisions.travel_minutes[served]).sum()
    return float(travel / total), float((decisions.visits * decisions.wait_minutes).sum() / total)


def zone_minutes(problem: Problem, decisions: Decisions) -> Floats:
    """Return each zone's travel plus waiting, given its own mix of stations."""
    waits = np.where(problem.visits > 0, decisions.wait_minutes[decisions.place], 0)
    vehicles = np.where(problem.vehicles > 0, problem.vehicles, 1)
    return decisions.travel_minutes + (problem.visits * waits).sum(axis=1) / vehicles


def site_figures(problem: Problem, decisions: Decisions) -> list[PlanSite]:
    stations, names, visits = problem.stations, problem.station_names, decisions.visits
    work = visits * stations.service_minutes / stations.window_minutes
    busy = work / np.maximum(decisions.servers, 1)
    finish = problem.settings.window_hours * (busy / stations.max_utilization).max(axis=1)
    served = decisions.place >= 0
    visitors = np.bincount(decisions.place[served], problem.vehicles[served], len(visits))
    waits = (visits * decisions.wait_minutes).sum(axis=1) / np.where(visitors > 0, visitors, 1)
    return [
        plan_site(
            problem.case,
            row,
            servers=dict(zip(names, decisions.servers[at].tolist(), strict=True)),
            visitors=visitors[at],
            load=visitors[at],
            utilization=busy[at].max(),
            wait_minutes=finite(waits[at]),
            finish_hours=finish[at],
            stations={
                name: StationFigures(
                    visitors=visits[at, k],
                    utilization=busy[at, k],
                    wait_minutes=finite(decisions.wait_minutes[at, k]),
                )
                for k, name in enumerate(names)
            },
        )
        for at, row in enumerate(decisions.sites)
    ]


def _figures(
    objective: float, details: DispensingDetails, sites: int, vehicles: float
) -> list[Figure]:
    figures = [
        Figure(key=key, label=label, value=value, unit=unit)
        for key, label, value, unit in (
            ("mean_minutes", "Mean travel plus waiting", finite(objective), "min"),
            ("travel_minutes", "Mean travel", details.travel_minutes, "min"),
            ("wait_minutes", "Mean wait, by formula", details.wait_minutes, "min"),
            ("sites", "Sites open", sites, ""),
            ("servers", "Servers", sum(details.servers.values()), ""),
            ("vehicles", "Vehicles", vehicles, ""),
        )
        if value is not None
    ]
    for spread in details.equity[:MOST_GROUP_FIGURES]:
        everyone = spread.group == "everyone"
        figures.append(
            Figure(
                key="p90_minutes" if everyone else f"p90_minutes:{spread.group}",
                label="Nine in ten within" + ("" if everyone else f" ({spread.group})"),
                value=spread.p90_minutes,
                unit="min",
            )
        )
    if wait := details.simulated_wait_minutes:
        label = "Mean wait, simulated"
        figures.insert(3, simulated_figure("simulated_wait_minutes", label, wait, "min"))
    return figures
