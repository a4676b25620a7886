"""Finds a region's fleet, and confirms it on random numbers that no search has seen."""

import math
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.regions import Promise, Region
from surgeplan_common.contracts.territory import (
    REQUESTS,
    RESPONSE_MINUTES,
    SERVED,
    WITHIN,
    Fieldwork,
    SimulateRegionsRequest,
    SimulateRegionsResponse,
)
from surgeplan_common.intervals import mean_and_half_width, ratio_samples
from surgeplan_common.parallel import parallel_map
from surgeplan_common.stopping import Cancellation
from surgeplan_simulation.territory.dispatch import SLACK, UNLIMITED, Bench, Rules, run_region
from surgeplan_simulation.territory.sampling import Shifts, draw_shifts

CONFIRMATION, SIMULATION, SEARCH = range(3)  # Labels of independent random streams.
BATCHES = 40
MOST_REQUESTS_AT_ONCE = 2_000_000


class Outcome(NamedTuple):
    units: int
    kept: bool
    tally: Floats  # Batches by zones by totals.


def confirmation_shifts(work: Fieldwork) -> int:
    """Return enough shifts for a million requests or 4,000, and for 50,000 requests at least."""
    per_shift = max(float(work.requests_per_shift.sum()), 1e-9)
    for_rare = min(50_000 / per_shift, 5e6 / len(work.requests_per_shift), 100_000)
    return BATCHES * math.ceil(max(min(1e6 / per_shift, 4000), for_rare) / BATCHES)


def keeps_promise(promise: Promise, totals: Floats) -> bool:
    """Judge batches by totals: with several, by the whole 95% interval; with one, by its value."""
    for top, bottom, least, most in (
        (SERVED, REQUESTS, promise.min_served_share, math.inf),
        (WITHIN, SERVED, promise.share_within_limit, math.inf),
        (RESPONSE_MINUTES, SERVED, 0.0, promise.limit_minutes),
    ):
        if not totals[:, bottom].any():
            continue
        samples = ratio_samples(totals[:, top], totals[:, bottom])
        mean, half = mean_and_half_width(samples) if len(samples) > 1 else (samples[0], 0.0)
        if max(mean - half, 0.0) < least - SLACK or mean + half > most + SLACK:
            return False
    return True


def fewest_units(run: Callable[[int], tuple[Outcome, int]], guess: int, most: int) -> Outcome:
    """Search outward from a guess. `run` gives a fleet's outcome and the most units that it used.

    A fleet that fails although some unit never left the base shows that no fleet will do.
    """
    failing, step, units = 0, 1, min(max(guess, 1), most)
    outcome, used = run(units)
    while not outcome.kept:
        if used < units or units == most:
            return outcome._replace(units=max(used, 1))
        failing, units, step = units, min(units + step, most), 2 * step
        outcome, used = run(units)
    best, step = outcome._replace(units=max(used, failing + 1)), 1
    while best.units - failing > 1:
        units = (best.units + failing) // 2 if failing else max(best.units - step, 1)
        if (outcome := run(units)[0]).kept:
            best, step = outcome, 2 * step
        else:
            failing = units
    return best


def run_fleet(
    work: Fieldwork, shifts: Shifts, region: Region, batches: int, *, resize: bool
) -> Outcome:
    rules, bench = Rules.of(work), Bench.for_shifts(shifts)
    column = np.full(len(work.requests_per_shift), -1, np.int32)
    column[region.zones] = np.arange(len(region.zones))

    def run(units: int) -> tuple[Outcome, int]:
        tally = np.zeros((batches, len(region.zones), 5))
        used = run_region(rules, shifts, bench, column >= 0, region.site, units, column, tally)
        return Outcome(units, keeps_promise(work.promise, tally.sum(axis=1)), tally), used

    if resize:
        return fewest_units(run, region.units, work.max_units or UNLIMITED)
    return run(region.units)[0]


def confirm(work: Fieldwork, region: Region, seed: int, *, resize: bool = True) -> Outcome:
    """Run a region on numbers drawn for its zones alone, so that `evaluate` sees the same."""
    random = np.random.default_rng([seed, CONFIRMATION, zlib.crc32(region.zones.tobytes())])
    shifts = draw_shifts(work, region.zones, confirmation_shifts(work), random)
    return run_fleet(work, shifts, region, BATCHES, resize=resize)


def _replicate(
    work: Fieldwork, region: Region, seed: int, count: int, cancellation: Cancellation
) -> Outcome:
    random = np.random.default_rng([seed, SIMULATION, zlib.crc32(region.zones.tobytes())])
    batches = min(count, BATCHES)
    cells = max(work.requests_per_shift[region.zones].sum(), len(region.zones), 1)
    at_once = batches * max(1, int(MOST_REQUESTS_AT_ONCE / cells / batches))
    tally = np.zeros((batches, len(region.zones), 5))
    for done in range(0, count, at_once):
        cancellation.check()
        shifts = draw_shifts(work, region.zones, min(at_once, count - done), random)
        tally += run_fleet(work, shifts, region, batches, resize=False).tally
    return Outcome(region.units, keeps_promise(work.promise, tally.sum(axis=1)), tally)


def simulate_regions(
    request: SimulateRegionsRequest, cancellation: Cancellation
) -> SimulateRegionsResponse:
    work, seed = request.work, request.seed

    def run(job: tuple[Region, bool]) -> Outcome:
        cancellation.check()
        if request.shifts:
            return _replicate(work, job[0], seed, request.shifts, cancellation)
        return confirm(work, job[0], seed, resize=job[1])

    outcomes = parallel_map(run, zip(request.regions, request.resize.tolist(), strict=True))
    return SimulateRegionsResponse(
        np.array([outcome.units for outcome in outcomes], np.int64),
        np.array([outcome.kept for outcome in outcomes], np.bool_),
        np.concatenate([outcome.tally for outcome in outcomes], axis=1),
        request.shifts or confirmation_shifts(work),
    )
