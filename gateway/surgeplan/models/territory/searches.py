"""The calls that size and improve regions."""

from dataclasses import replace
from itertools import count

import numpy as np

from surgeplan.models.territory.problem import Problem
from surgeplan.models.territory.start import required_sites
from surgeplan.run import Run
from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.common import Limits, Progress
from surgeplan_common.contracts.regions import Region, Regions
from surgeplan_common.contracts.territory import (
    SEARCH_REGIONS,
    SIMULATE_REGIONS,
    EjectionPass,
    Fieldwork,
    SearchRegionsRequest,
    SimulateRegionsRequest,
    SimulateRegionsResponse,
)
from surgeplan_common.contracts.territory_exact import PICK_REGIONS, PickRegionsRequest

RESTART_GAP = 0.2  # A restart has up to this share more units than the best plan.
PICK_SECONDS = 1.0
EXTRA_ZONES = (1, 2, 4, 8)  # Widenings of the best plan's regions that sharing may pick.

Found = tuple[Regions | None, Progress, Regions | None]  # The best plan; the regions sized.


def size(
    work: Fieldwork, regions: Regions, run: Run, *, resize: bool = True, stage: str = ""
) -> SimulateRegionsResponse:
    request = SimulateRegionsRequest(
        work, regions, np.full(len(regions), resize), run.settings.seed
    )
    return run.call(SIMULATE_REGIONS, request, stage or "Sizing the fleets")


def improve(problem: Problem, work: Fieldwork, first: Regions, kept: bool, run: Run) -> Found:
    """Search by the scenario's method from sized regions, which may not have `kept` the promise."""
    best = first if kept else None
    if run.settings.method == "median":
        return best, Progress(), None
    # Without a plan, time is held back to find how many bases would do.
    share = 0.6 if best is None else 0.85 if problem.settings.share_units else 0.97
    if run.settings.method == "hybrid":
        return _hybrid(problem, work, first, best, run.limits(share), run)
    request = SearchRegionsRequest(work, first, required_sites(problem), run.limits(share))
    found = run.search(SEARCH_REGIONS, request, "Moving bases and boundaries")
    return (found.regions, found.progress, found.memory) if found else (best, Progress(), None)


def _hybrid(
    problem: Problem, work: Fieldwork, first: Regions, best: Regions | None, whole: Limits, run: Run
) -> Found:
    """Alternate passes of ejection and reinsertion with restarts by set partitioning."""
    end, iterations = run.elapsed_seconds + whole.seconds, 0
    incumbent, memory = first, Regions.of([])
    for number in count():
        most = whole.max_iterations and whole.max_iterations - iterations
        limits = Limits(whole.seed, end - run.elapsed_seconds, most)
        if most == 0 or limits.seconds <= 0 or (best and best.total_units == len(best)):
            break
        state = EjectionPass(number, memory, best.total_units if best else None)
        request = SearchRegionsRequest(work, incumbent, required_sites(problem), limits, state)
        found = run.search(SEARCH_REGIONS, request, "Ejecting and reinserting zones", show=False)
        if found:
            best, iterations = found.regions or best, iterations + found.progress.iterations
        if found is None or found.memory is None:
            break
        memory, units = found.memory, best.total_units if best else 0
        run.report("Restarting", Progress(units or None, len(first), iterations))
        gap = np.random.default_rng([whole.seed, number]).uniform(0, RESTART_GAP)
        seconds = limits.seconds if most else min(PICK_SECONDS, end - run.elapsed_seconds)
        brief = Limits(whole.seed + number, max(seconds, 0), most and 4)
        incumbent = _pick(problem, memory, first, round(units * (1 + gap)), units, brief, run) or (
            best or first
        )
    return best, Progress(iterations=iterations), memory


def share_units(
    problem: Problem, work: Fieldwork, best: Regions, memory: Regions | None, run: Run
) -> tuple[Regions, Regions | None]:
    """Cover the zones with regions that may overlap. Return a partition, and those regions.

    A fleet must keep the promise both in its whole region and in the part that calls it first.
    """
    widened = Regions.of(
        region._replace(zones=np.union1d(region.zones, outside[:extra]))
        for region in best
        if len(outside := _closest_outside(work, region))
        for extra in EXTRA_ZONES
    )
    confirmed = list(best)
    if len(widened):
        sized = size(work, widened, run, stage="Sharing units")
        confirmed += replace(widened, units=sized.units * sized.kept)
    first_base = best.site[best.places(len(problem.case.zones))]
    for pool in (
        [*(memory or ()), *confirmed],
        confirmed,
    ):  # The memory's fleets may fail confirmation.
        limits = replace(run.limits(), seconds=max(run.remaining_seconds / 2, PICK_SECONDS))
        if not (wide := _pick(problem, Regions.of(pool), best, 0, 0, limits, run, overlap=True)):
            continue
        minutes, at = np.full((len(first_base), len(wide)), np.inf), wide.region_of_entries()
        stays = first_base[wide.zone] == wide.site[at]
        minutes[wide.zone, at] = np.where(
            stays, -1, work.drives.from_site[wide.zone, wide.site[at]]
        )
        whole = size(work, wide, run, stage="Sharing units")
        own = Regions.partition(wide.site, minutes.argmin(axis=1).astype(np.int32), whole.units)
        if (
            whole.kept.all()
            and own.total_units <= best.total_units
            and size(work, own, run, resize=False).kept.all()
        ):
            return own, wide
    return best, None


def _closest_outside(work: Fieldwork, region: Region) -> Indices:
    minutes = work.drives.from_site[:, region.site].copy()
    minutes[region.zones] = np.inf
    return np.argsort(minutes, kind="stable")[: np.isfinite(minutes).sum()].astype(np.int32)


def _pick(
    problem: Problem,
    pool: Regions,
    like: Regions,
    least: int,
    best: int,
    limits: Limits,
    run: Run,
    *,
    overlap: bool = False,
) -> Regions | None:
    zones, required = len(problem.case.zones), required_sites(problem)
    request = PickRegionsRequest(pool, zones, len(like), required, overlap, least, best, limits)
    return None if run.stop.requested else run.call(PICK_REGIONS, request).regions
