"""Draws shifts of requests. Each request carries its own luck, so any plan can be run on them."""

from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.contracts.territory import Fieldwork, RequestPattern

LEAST_FACTOR, MOST_FACTOR = 0.5, 3.0  # The paper's limits on a time, as multiples of its mean.
GAP_POOL = 1 << 14


class Shifts(NamedTuple):
    """Shift k owns the requests starts[k] to starts[k + 1], in order of time."""

    starts: Counts
    zone: Indices
    minute: Floats
    travel_factor: Floats
    on_site_minutes: Floats


def draw_shifts(work: Fieldwork, zones: Indices, count: int, random: np.random.Generator) -> Shifts:
    if work.listed is not None:
        kept = np.isin(work.listed.zone, zones)
        zone, minute = (
            np.tile(part[kept], count) for part in (work.listed.zone, work.listed.minute)
        )
        starts = np.arange(count + 1, dtype=np.int64) * int(kept.sum())
    else:
        zones = zones[work.requests_per_shift[zones] > 0]
        shift, place, moment = _arrivals(work, work.requests_per_shift[zones], count, random)
        # The jitter orders simultaneous requests at random, not by their zones' numbers.
        order = np.argsort(2 * shift + moment + 1e-9 * random.random(len(shift)))
        zone, minute = zones[place[order]], moment[order] * work.arrival_window_minutes
        starts = np.concatenate([[0], np.cumsum(np.bincount(shift, minlength=count))])
    return Shifts(
        starts.astype(np.int64),
        zone.astype(np.int32),
        minute.astype(np.float64, copy=False),
        _factors(work.travel_cv, len(zone), random),
        work.on_site_minutes * _factors(work.on_site_cv, len(zone), random),
    )


def _factors(cv: float, count: int, random: np.random.Generator) -> Floats:
    if cv == 0:
        return np.ones(count)
    return np.clip(random.normal(1, cv, count), LEAST_FACTOR, MOST_FACTOR)


def _arrivals(
    work: Fieldwork, expected: Floats, count: int, random: np.random.Generator
) -> tuple[Counts, Counts, Floats]:
    """Return each request's shift, its zone's place, and its time as a share of the window."""
    zones = max(len(expected), 1)
    if work.pattern == RequestPattern.POISSON:
        place = np.repeat(np.arange(len(expected)), random.poisson(expected * count))
        return random.integers(count, size=len(place)), place, random.random(len(place))
    per_cell = np.tile(expected, count)  # A cell is one zone in one shift.
    if work.pattern == RequestPattern.NORMAL:
        cell, moment = _renewals(per_cell, work.arrival_cv, random)
    else:
        rounded = (per_cell + random.random(len(per_cell))).astype(np.int64)
        cell = np.repeat(np.arange(len(per_cell)), rounded)
        if work.pattern == RequestPattern.UNIFORM:
            moment = random.random(len(cell))
        else:
            moment = np.clip(random.normal(0.5, 0.5 * work.arrival_cv, len(cell)), 0, 1)
    return cell // zones, cell % zones, moment


def _renewals(expected: Floats, cv: float, random: np.random.Generator) -> tuple[Counts, Floats]:
    """Draw requests with clipped normal gaps, rescaled so that clipping leaves the rate alone."""
    gaps = _factors(cv, GAP_POOL, random)
    gaps /= gaps.mean()
    # The shift starts at a random moment of a gap, and is likelier to start in a long one.
    first = random.choice(gaps, len(expected), p=gaps / gaps.sum())
    cell, moment = np.arange(len(expected)), first * random.random(len(expected)) / expected
    cells, moments = [cell[:0]], [moment[:0]]
    while (due := moment < 1).any():
        cell, moment = cell[due], moment[due]
        cells.append(cell)
        moments.append(moment)
        moment = moment + random.choice(gaps, len(cell)) / expected[cell]
    return np.concatenate(cells), np.concatenate(moments)
