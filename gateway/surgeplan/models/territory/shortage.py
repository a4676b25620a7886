"""Says why no fleet keeps the promise, and how many bases would."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from surgeplan.faults import some_of
from surgeplan.models.territory import start
from surgeplan.models.territory.problem import Problem
from surgeplan.models.territory.searches import size
from surgeplan.run import Run
from surgeplan.schema.base import Fix, Notice
from surgeplan_common.arrays import Flags, Indices
from surgeplan_common.contracts.regions import Regions
from surgeplan_common.contracts.territory import (
    REQUESTS,
    RESPONSE_MINUTES,
    SERVED,
    WITHIN,
    Fieldwork,
    SimulateRegionsResponse,
)

Answer = TypeVar("Answer")


def first_that_works(
    attempt: Callable[[int], Answer | None], failed: int, most: int
) -> Answer | None:
    """Try ever more bases above a number that failed, then halve the gap."""
    step, found, count = 1, None, failed
    while found is None:
        if count == most:
            return None
        failed, count, step = count, min(count + step, most), 2 * step
        found = attempt(count)
    while count - failed > 1:
        if (smaller := attempt(middle := (count + failed) // 2)) is None:
            failed = middle
        else:
            found, count = smaller, middle
    return found


def enough_bases(problem: Problem, work: Fieldwork, failed: int, run: Run) -> Regions | None:
    """Return sized p-median regions that keep the promise, with few bases more than `failed`."""
    drives, near = work.drives, start.within_limit(problem, work.drives)
    drivable = np.isfinite(drives.from_site)
    covers = [(r, start.fewest_bases(problem, r, failed + 1, run).sites) for r in (near, drivable)]

    def attempt(count: int) -> Regions | None:
        run.stop.check()
        for reach, cover in covers:
            if len(cover) <= count:
                regions = start.median_regions(problem, drives, reach, cover, count, run)
                sized = size(work, regions, run, stage=f"Trying {count} bases")
                return replace(regions, units=sized.units) if sized.kept.all() else None
        return None

    return first_that_works(attempt, failed, min(drivable.shape))


def unservable(
    problem: Problem, regions: Regions, sized: SimulateRegionsResponse, enough: Regions | None
) -> Notice:
    promise, cap = problem.promise, problem.settings.max_units_per_site
    totals, failing = sized.tally.sum(axis=0), ~sized.kept[regions.region_of_entries()]
    slow = (totals[:, WITHIN] < promise.share_within_limit * totals[:, SERVED]) | (
        totals[:, RESPONSE_MINUTES] > promise.limit_minutes * totals[:, SERVED]
    )
    missed = totals[:, SERVED] < promise.min_served_share * totals[:, REQUESTS]
    at_fault = failing & (slow | missed) if (failing & (slow | missed)).any() else failing
    ids = problem.case.zones.ids_of(np.sort(regions.zone[at_fault]))
    capped = cap is not None and bool((sized.units[~sized.kept] == cap).any())
    fleet = f"{cap} units at a base" if capped else "any number of units"
    how = "are reached too late" if (failing & slow).any() else "go unserved as the shift ends"
    message = (
        f"No way was found to keep the promise from {bases_text(len(regions))}. In the regions "
        f"first drawn, even with {fleet}, too many requests {how} in {zones_text(ids)}. "
    )
    if enough:
        message += f"{bases_text(len(enough))} would do, with {enough.total_units} units."
    else:
        message += "More bases do not help. Ease the promise, or add sites closer to these zones."
    if capped:
        message += " Raising territory.max_units_per_site may help too."
    code = "not_enough_units" if capped else "zone_out_of_reach"
    return Notice(code=code, message=message, zones=ids, fixes=opening(len(enough or ())))


def cut_off(problem: Problem, drivable: Flags, cover: Indices, count: int) -> Notice:
    widest = cover[np.argsort(-drivable[:, cover].sum(axis=0), kind="stable")[:count]]
    ids = problem.case.zones.ids_of(~drivable[:, widest].any(axis=1))
    message = (
        f"With {bases_text(count)}, some zones have no route from a base, such as {some_of(ids)}. "
        f"{bases_text(len(cover))} would reach them all."
    )
    return Notice(code="zone_out_of_reach", message=message, zones=ids, fixes=opening(len(cover)))


def more_bases(reaching: int, opened: int) -> Notice:
    message = (
        f"{bases_text(reaching)} can reach every zone, but no fleet was found that keeps the "
        f"promise from so few. The plan opens {opened}."
    )
    return Notice(code="more_bases_needed", message=message)


def opening(count: int) -> list[Fix]:
    fix = Fix(label=f"Open {bases_text(count)}", changes={"territory.site_count": count})
    return [fix] if count else []


def bases_text(count: int) -> str:
    return "1 base" if count == 1 else f"{count:,} bases"


def zones_text(ids: list[str]) -> str:
    return f"{'1 zone' if len(ids) == 1 else f'{len(ids):,} zones'} ({some_of(ids)})"
