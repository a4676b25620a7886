"""Scores or simulates an agency's own deployment."""

from dataclasses import replace

import numpy as np

from surgeplan.faults import Faults, InputError, some_of
from surgeplan.models.availability.evidence import REPLICATIONS, gather, usual_calls
from surgeplan.models.availability.problem import Problem
from surgeplan.models.availability.report import report
from surgeplan.models.availability.steps import Stations
from surgeplan.models.estimates import interval, intervals
from surgeplan.models.given import Given, refuse_single_site
from surgeplan.run import Run
from surgeplan.schema.availability import MOST_UNITS
from surgeplan.schema.base import Notice
from surgeplan.schema.plan import Plan
from surgeplan.schema.simulation import PlaceMeasures, Simulation, SimulationOptions
from surgeplan_common.arrays import Counts
from surgeplan_common.contracts.availability import CallSystem, CoverRule
from surgeplan_common.contracts.common import Limits

FILL_ITERATIONS = 300
MOST_CALLS = 1e10
MOST_SAMPLES = 2e7  # Replications by zones and stations.


def evaluate(problem: Problem, given: Given, run: Run) -> Plan:
    system = problem.system(run, given.sites)
    units, notices = _units(problem, system, given, run)
    evidence = gather(problem, system, units, run)
    details = {}
    if problem.settings.target is not None:
        confidence = problem.settings.confidence
        details = {"confirmed": evidence.confirms(1 - confidence), "confidence": confidence}
    plan = report(evidence, given.sites, run, given=True, **details)
    plan.warnings += notices
    return plan


def simulate(problem: Problem, given: Given, options: SimulationOptions, run: Run) -> Simulation:
    refuse_single_site(options)
    case, replications = problem.case, options.replications or REPLICATIONS
    places = len(case.zones) + 2 * len(given.sites)
    most = max(
        REPLICATIONS,
        int(min(MOST_CALLS * REPLICATIONS / usual_calls(problem), MOST_SAMPLES / places)),
    )
    if replications > most:
        message = (
            f"{replications:,} replications of this plan are too many. Ask for at most {most:,}."
        )
        raise InputError.at("replications", "too_large", message)
    system = problem.system(run, given.sites)
    units, notices = _units(problem, system, given, run)
    evidence = gather(problem, system, units, run, replications=replications)
    by_site = zip(
        case.sites.ids_of(given.sites),
        intervals(evidence.workload, most=1),
        intervals(evidence.answered_per_hour),
        strict=True,
    )
    return Simulation(
        model="availability",
        replications=replications,
        seed=run.settings.seed,
        figures=evidence.figures(),
        warnings=[*case.warnings, *evidence.warnings(), *notices],
        availability=evidence.overall_availability,
        worst_availability=evidence.availability[evidence.worst],
        workload=evidence.overall_workload,
        answered_per_hour=interval(evidence.answered_per_hour.sum(axis=1)),
        sites=[
            PlaceMeasures(id=site, workload=busy, answered_per_hour=calls)
            for site, busy, calls in by_site
        ],
        zones=[
            PlaceMeasures(id=zone, availability=found)
            for zone, found in zip(case.zones.ids, evidence.availability, strict=True)
        ],
    )


def _units(
    problem: Problem, system: CallSystem, given: Given, run: Run
) -> tuple[Counts, list[Notice]]:
    """Return the plan's units. Where it gives none, a short search fills them in."""
    faults = Faults()
    for at, site in enumerate(given.plan.sites):
        if not 0 <= (site.units or 0) <= MOST_UNITS:
            message = f"{site.units} is not a number of units. Give one from 0 to {MOST_UNITS:,}."
            faults.add(f"plan.sites[{at}].units", "out_of_range", message)
    faults.raise_if_any()
    left_out = np.array([site.units is None for site in given.plan.sites])
    stated = np.array([site.units or 0 for site in given.plan.sites], np.int64)
    if not left_out.any():
        return stated, []
    least = np.where(left_out, np.maximum(1, problem.least[given.sites]), stated)
    most = np.where(left_out, np.maximum(least, problem.most[given.sites]), stated)
    units = _fill(Stations(problem, given.sites, system, least, most), run)
    ids = problem.case.sites.ids_of(given.sites[left_out])
    message = f"The plan gives no units for {some_of(ids)}, so a short search has filled them in."
    return units, [Notice(code="units_filled_in", message=message, sites=ids)]


def _fill(stations: Stations, run: Run) -> Counts:
    system, least, lists = stations.system, stations.least, stations.system.neighbours
    fleet = stations.problem.settings.fleet_size
    if fleet is not None and fleet <= least.sum():
        return least
    # Zones with no station in reach cannot be helped, and would lead the search astray.
    reached = np.bincount(lists.zone_of_entries(), stations.most[lists.site], lists.zone_count) > 0
    if not system.load[reached].any():
        return least
    entries = reached[lists.zone_of_entries()]
    lists = replace(
        lists,
        starts=np.append(0, np.cumsum(lists.lengths[reached])),
        site=lists.site[entries],
        cost=lists.cost[entries],
        truncated=lists.truncated[reached],
    )
    stations = replace(
        stations, system=replace(system, neighbours=lists, load=system.load[reached])
    )
    safe = None if fleet else stations.cover(CoverRule.BKK1, run, 0.2, "Filling in units")
    start = least if safe is None or safe.unmet.any() else safe.units
    limits = Limits(run.settings.seed, run.remaining_seconds, FILL_ITERATIONS)
    found = stations.search(run, [start], 0, limits)
    return found.plans[0] if found is not None and len(found.plans) else start
