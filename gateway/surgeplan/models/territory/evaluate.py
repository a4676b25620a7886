"""Scores and simulates existing territories."""

from dataclasses import replace

import numpy as np

from surgeplan.faults import Faults, InputError, quote, suggest
from surgeplan.models.given import Given
from surgeplan.models.territory import exact
from surgeplan.models.territory.measures import Measured
from surgeplan.models.territory.problem import Problem
from surgeplan.models.territory.report import report
from surgeplan.models.territory.rules import broken_layout
from surgeplan.run import Run
from surgeplan.schema.plan import Plan
from surgeplan.schema.simulation import PlaceMeasures, Simulation, SimulationOptions
from surgeplan_common.arrays import Counts, Indices
from surgeplan_common.contracts.regions import Drives, Regions
from surgeplan_common.contracts.territory import (
    SIMULATE_REGIONS,
    SimulateRegionsRequest,
    SimulateRegionsResponse,
)

DEFAULT_SHIFTS = 1000
MOST_UNITS = 1_000_000


def evaluate(problem: Problem, given: Given, run: Run) -> Plan:
    place, units = _decisions(problem, given)
    drives = problem.drives(run, given.sites)
    if problem.exact:
        return exact.evaluate(problem, given.sites, drives, place, units, run)
    regions, outcome = _confirmed(problem, drives, _regions(drives, place, units), run)
    return report(problem, run, given.sites, drives, regions, outcome)


def simulate(problem: Problem, given: Given, options: SimulationOptions, run: Run) -> Simulation:
    if problem.exact:
        message = (
            'Nothing is random under "optimal". Use evaluate, or "fcfs" or "nearest" dispatch.'
        )
        raise InputError.at("territory.dispatch", "nothing_random", message)
    ids = [site.id for site in given.plan.sites]
    if options.site not in (None, *ids):
        message = f"The plan has no base {quote(options.site)}. {suggest(str(options.site), ids)}"
        raise InputError.at("site", "unknown_site", message)
    place, units = _decisions(problem, given)
    drives = problem.drives(run, given.sites)
    regions = _regions(drives, place, units)
    if (units < 0).any():
        regions = _confirmed(problem, drives, regions, run)[0]
    warnings = [*problem.case.warnings, *broken_layout(problem, given.sites, drives, regions)]
    regions = Regions.of(region for region in regions if options.site in (None, ids[region.site]))
    shifts, seed = options.replications or DEFAULT_SHIFTS, run.settings.seed
    request = SimulateRegionsRequest(
        problem.fieldwork(drives), regions, np.full(len(regions), False), seed, shifts
    )
    outcome = run.call(SIMULATE_REGIONS, request, "Simulating shifts", stoppable=True)
    measured = Measured(regions, outcome, problem.promise.shift_minutes)
    zones = sorted(zip(regions.zone.tolist(), measured.entries, strict=True), key=lambda z: z[0])
    return Simulation(
        model="territory",
        replications=shifts,
        seed=seed,
        figures=measured.figures(),
        warnings=warnings,
        sites=[
            PlaceMeasures(id=ids[region.site], **dict(found))
            for region, found in zip(regions, measured.regions, strict=True)
        ],
        zones=[PlaceMeasures(id=problem.case.zones.ids[row], **dict(m)) for row, m in zones],
        **dict(measured.overall),
    )


def _decisions(problem: Problem, given: Given) -> tuple[Indices, Counts]:
    """Return each zone's place among the bases and each base's fleet; -1 where none is given."""
    faults, plan, place = Faults(), given.plan, np.full(len(problem.case.zones), -1, np.int32)
    for at, link in enumerate(plan.assignments):
        field = f"plan.assignments[{at}]"
        if given.place[at] < 0:
            message = f"The plan does not open {quote(link.site)}. Open it, or remove this line."
            faults.add(f"{field}.site", "closed_site_used", message)
        elif place[given.zone[at]] not in (-1, given.place[at]):
            message = f"The zone {quote(link.zone)} is given to two bases. Keep one."
            faults.add(f"{field}.zone", "zone_split", message)
        place[given.zone[at]] = given.place[at]
    for at, site in enumerate(plan.sites):
        if not 0 <= (site.units or 0) <= MOST_UNITS:
            message = f"{site.units} is not allowed. Give from 0 to {MOST_UNITS:,} units."
            faults.add(f"plan.sites[{at}].units", "out_of_range", message)
    faults.raise_if_any()
    return place, np.array([-1 if s.units is None else s.units for s in plan.sites], np.int64)


def _regions(drives: Drives, place: Indices, units: Counts) -> Regions:
    place = np.where(place < 0, drives.from_site.argmin(axis=1), place)
    return Regions.partition(np.arange(len(units), dtype=np.int32), place, units)


def _confirmed(
    problem: Problem, drives: Drives, regions: Regions, run: Run
) -> tuple[Regions, SimulateRegionsResponse]:
    work = problem.fieldwork(drives)
    request = SimulateRegionsRequest(work, regions, regions.units < 0, run.settings.seed)
    outcome = run.call(SIMULATE_REGIONS, request, "Simulating shifts", stoppable=True)
    return replace(regions, units=outcome.units), outcome
