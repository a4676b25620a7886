"""The simulator: one region's shifts under either dispatch rule.

Units that have not left the base are alike, so only the first of them is ever considered. An
unlimited fleet therefore costs no more to run than the units that it uses.
"""

from typing import NamedTuple

import numpy as np

from surgeplan_common.arrays import Flags, Floats, Indices
from surgeplan_common.compiled import inlined, inner, lean_kernel
from surgeplan_common.contracts.territory import (
    BUSY_MINUTES,
    REQUESTS,
    RESPONSE_MINUTES,
    SERVED,
    WITHIN,
    Fieldwork,
)
from surgeplan_simulation.territory.sampling import Shifts

UNLIMITED = 1 << 30
SLACK = 1e-9  # A response exactly on the limit is within it, whatever the rounding.


class Rules(NamedTuple):
    from_site: Floats
    from_zone: Floats
    shift_minutes: float
    limit_minutes: float
    on_site_minutes: float
    nearest: bool
    share_within_limit: float
    min_served_share: float

    @classmethod
    def of(cls, work: Fieldwork) -> "Rules":
        promise = work.promise
        return cls(
            np.ascontiguousarray(work.drives.from_site),
            np.ascontiguousarray(work.drives.from_zone),
            float(promise.shift_minutes),
            float(promise.limit_minutes),
            float(work.on_site_minutes),
            work.nearest_dispatch,
            float(promise.share_within_limit),
            float(promise.min_served_share),
        )


class Bench(NamedTuple):
    """Scratch space for one shift. A job is a request's place in `request`."""

    request: Indices
    # By job.
    response: Floats  # Negative if it is not served.
    start: Floats
    end: Floats
    planned: Floats
    link: Indices  # Under fcfs the unit's next job; under nearest, the waiting list.
    # By unit.
    first_job: Indices
    last_job: Indices
    where: Indices
    free_at: Floats
    queued: Floats  # The planned minutes of the jobs behind the first.

    @classmethod
    def for_shifts(cls, shifts: Shifts) -> "Bench":
        size = int(np.diff(shifts.starts).max()) + 1
        whole, real = np.zeros((5, size), np.int32), np.zeros((6, size))
        return cls(whole[0], real[0], real[1], real[2], real[3], *whole[1:], *real[4:])


@inlined
def _send(shifts: Shifts, bench: Bench, unit: int, job: int, start: float, drive: float) -> None:
    request = bench.request[job]
    arrival = start + drive * shifts.travel_factor[request]
    bench.response[job] = arrival - shifts.minute[request]
    bench.start[job] = start
    bench.end[job] = bench.free_at[unit] = arrival + shifts.on_site_minutes[request]
    bench.where[unit] = shifts.zone[request]


@inner
def _first_come(
    rules: Rules, shifts: Shifts, bench: Bench, jobs: int, base: int, units: int
) -> int:
    """Give each request, as it is made, to the unit with the earliest estimated arrival."""
    used = 0
    for job in range(jobs):
        now, zone = shifts.minute[bench.request[job]], shifts.zone[bench.request[job]]
        chosen, earliest, drive = -1, np.inf, 0.0
        for unit in range(used):
            ready = now
            if bench.free_at[unit] > now:
                first = bench.first_job[unit]
                while bench.end[first] <= now:
                    first = bench.first_job[unit] = bench.link[first]
                    bench.queued[unit] -= bench.planned[first]
                ready = max(now, bench.start[first] + bench.planned[first]) + bench.queued[unit]
            trip = rules.from_zone[zone, bench.where[unit]]
            if ready + trip < earliest:
                chosen, earliest, drive = unit, ready + trip, trip
        if used < units and now + rules.from_site[zone, base] < earliest:
            drive = rules.from_site[zone, base]
            chosen, earliest = used, now + drive
        if earliest > rules.shift_minutes:
            continue
        bench.planned[job] = drive + rules.on_site_minutes
        if chosen == used or bench.free_at[chosen] <= now:
            bench.first_job[chosen], bench.queued[chosen] = job, 0.0
        else:
            now = bench.free_at[chosen]
            bench.link[bench.last_job[chosen]] = job
            bench.queued[chosen] += bench.planned[job]
        bench.last_job[chosen] = job
        used = max(used, chosen + 1)
        _send(shifts, bench, chosen, job, now, drive)
    return used


@inner
def _nearest(rules: Rules, shifts: Shifts, bench: Bench, jobs: int, base: int, units: int) -> int:
    """Algorithm 1 of the paper. An idle unit is free at infinity, so that it raises no event."""
    used = waiting = made = 0
    while made < jobs or waiting:
        chosen, now, drive = -1, np.inf, np.inf
        for unit in range(used):
            if bench.free_at[unit] < now:
                chosen, now = unit, bench.free_at[unit]
        if made < jobs and shifts.minute[bench.request[made]] < now:
            now, zone = shifts.minute[bench.request[made]], shifts.zone[bench.request[made]]
            for unit in range(used):
                trip = rules.from_zone[zone, bench.where[unit]]
                if bench.free_at[unit] == np.inf and trip < drive:
                    chosen, drive = unit, trip
            if used < units and rules.from_site[zone, base] < drive:
                chosen, drive = used, rules.from_site[zone, base]
            if now + drive <= rules.shift_minutes:
                used = max(used, chosen + 1)
                _send(shifts, bench, chosen, made, now, drive)
            else:
                bench.link[waiting] = made
                waiting += 1
            made += 1
        elif now > rules.shift_minutes:
            break
        else:
            closest, bench.free_at[chosen] = 0, np.inf
            for at in range(waiting):
                zone = shifts.zone[bench.request[bench.link[at]]]
                if rules.from_zone[zone, bench.where[chosen]] < drive:
                    closest, drive = at, rules.from_zone[zone, bench.where[chosen]]
            if now + drive <= rules.shift_minutes:
                _send(shifts, bench, chosen, bench.link[closest], now, drive)
                waiting -= 1
                for at in range(closest, waiting):
                    bench.link[at] = bench.link[at + 1]
    return used


@lean_kernel
def run_region(
    rules: Rules,
    shifts: Shifts,
    bench: Bench,
    member: Flags,
    base: int,
    units: int,
    column: Indices,
    tally: Floats,
) -> int:
    """Add `member` zones' requests to tally[batch, column[zone]]. Return the most units used."""
    count, most_used = len(shifts.starts) - 1, 0
    for shift in range(count):
        jobs = 0
        for request in range(shifts.starts[shift], shifts.starts[shift + 1]):
            bench.request[jobs] = request
            jobs += member[shifts.zone[request]]
        for job in range(jobs):
            bench.response[job] = -1.0
        if rules.nearest:
            used = _nearest(rules, shifts, bench, jobs, base, units)
        else:
            used = _first_come(rules, shifts, bench, jobs, base, units)
        most_used, batch = max(most_used, used), shift * len(tally) // count
        for job in range(jobs):
            at, response = column[shifts.zone[bench.request[job]]], bench.response[job]
            tally[batch, at, REQUESTS] += 1
            if response > -0.5:
                tally[batch, at, SERVED] += 1
                tally[batch, at, WITHIN] += response <= rules.limit_minutes + SLACK
                tally[batch, at, RESPONSE_MINUTES] += max(response, 0.0)
                worked = min(bench.end[job], rules.shift_minutes) - bench.start[job]
                tally[batch, at, BUSY_MINUTES] += max(worked, 0.0)
    return most_used
