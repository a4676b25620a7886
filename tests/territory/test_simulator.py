from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surgeplan_common.contracts.regions import Drives, Promise, Region
from surgeplan_common.contracts.territory import Fieldwork, RequestPattern
from surgeplan_simulation.territory.sampling import draw_shifts
from surgeplan_simulation.territory.sizing import keeps_promise, run_fleet

ZONES = np.arange(6, dtype=np.int32)


def fieldwork(seed=0, **changes):
    random = np.random.default_rng(seed)
    drives = Drives(random.uniform(1, 20, (6, 2)), random.uniform(1, 20, (6, 6)))
    work = Fieldwork(
        drives, Promise(25, 0.8, 0.8, 200), np.full(6, 3.5), None, RequestPattern.POISSON,
        0.5, 200, 8, 0.5, 0.5, False,
    )  # fmt: skip
    return replace(work, **changes)


def first_come(work, requests, units):
    where, jobs, responses = [None] * units, [[] for _ in range(units)], []
    for zone, now, luck, on_site in requests:
        options = []
        for unit in range(units):
            left = [job for job in jobs[unit] if job["end"] > now]
            ready = now
            if left:
                due = left[0]["start"] + left[0]["planned"]
                ready = max(now, due) + sum(job["planned"] for job in left[1:])
            options.append((ready + trip(work, where[unit], zone), unit))
        estimate, unit = min(options)
        if estimate <= work.promise.shift_minutes:
            start = max([now, *(job["end"] for job in jobs[unit])])
            drive, where[unit] = trip(work, where[unit], zone), zone
            end, planned = start + drive * luck + on_site, drive + work.on_site_minutes
            jobs[unit].append({"start": start, "end": end, "planned": planned})
            responses.append(start + drive * luck - now)
    return responses


def nearest(work, requests, units):
    events = [(request[1], "request", request) for request in requests]
    where, idle, waiting, responses = [None] * units, set(range(units)), [], []
    while events and (event := min(events))[0] <= work.promise.shift_minutes:
        events.remove(event)
        now, kind, subject = event
        if kind == "request":
            waiting.append(subject)
            pairs = [(unit, subject) for unit in idle]
        else:
            idle.add(subject)
            pairs = [(subject, request) for request in waiting]
        options = [(trip(work, where[unit], r[0]), unit, r) for unit, r in pairs]
        if options and now + min(options)[0] <= work.promise.shift_minutes:
            drive, unit, request = min(options)
            waiting.remove(request)
            idle.remove(unit)
            where[unit], arrival = request[0], now + drive * request[2]
            events.append((arrival + request[3], "done", unit))
            responses.append(arrival - request[1])
    return responses


def trip(work, origin, zone):
    return work.drives.from_site[zone, 1] if origin is None else work.drives.from_zone[zone, origin]


@pytest.mark.parametrize("rule", [first_come, nearest])
@given(seed=st.integers(0, 999), units=st.integers(1, 5))
def test_the_kernels_match_a_plain_simulation(rule, seed, units):
    work, zones = fieldwork(seed, nearest_dispatch=rule is nearest), ZONES[1:]
    shifts = draw_shifts(work, ZONES, 4, np.random.default_rng(seed))
    tally = run_fleet(work, shifts, Region(1, zones, units), 4, resize=False).tally.sum(axis=1)
    rows = list(zip(*shifts[1:], strict=True))
    for shift, found in enumerate(tally):
        made = [r for r in rows[shifts.starts[shift] : shifts.starts[shift + 1]] if r[0] in zones]
        responses = np.array(rule(work, made, units))
        expected = [len(made), len(responses), (responses <= 25).sum(), responses.sum()]
        assert found[:4] == pytest.approx(expected)


@pytest.mark.parametrize("nearest_dispatch", [False, True])
def test_one_unit_with_no_travel_waits_as_pollaczek_and_khinchine_say(nearest_dispatch):
    still = Drives(np.zeros((1, 1)), np.zeros((1, 1)))
    work = Fieldwork(
        still, Promise(25, 0, 0, 1e5), np.array([6000.0]), None, RequestPattern.POISSON,
        0, 1e5, 10, 0, 0, nearest_dispatch,
    )  # fmt: skip
    shifts = draw_shifts(work, ZONES[:1], 60, np.random.default_rng(1))
    tally = run_fleet(work, shifts, Region(0, ZONES[:1], 1), 1, resize=False).tally[0, 0]
    assert tally[3] / tally[1] == pytest.approx(0.6 * 10 / (2 * (1 - 0.6)), rel=0.03)
    assert tally[4] / (60 * 1e5) == pytest.approx(0.6, rel=0.01)


@pytest.mark.parametrize(
    ("pattern", "count_variance", "minute_spread"),
    [("poisson", 3.5, 60 / 12**0.5), ("normal", 0.8, 60 / 12**0.5),
     ("uniform", 0.25, 60 / 12**0.5), ("early_burst", 0.25, 14.4)],
)  # fmt: skip
def test_arrivals_keep_the_rate_and_have_their_own_shape(pattern, count_variance, minute_spread):
    work = fieldwork(pattern=RequestPattern(pattern), arrival_window_minutes=60)
    shifts = draw_shifts(work, ZONES[:1], 20_000, np.random.default_rng(2))
    counts = np.diff(shifts.starts)
    assert counts.mean() == pytest.approx(3.5, rel=0.015)
    assert counts.var() == pytest.approx(count_variance, rel=0.15)
    assert shifts.minute.min() >= 0 and shifts.minute.max() <= 60
    assert shifts.minute.std() == pytest.approx(minute_spread, rel=0.02)
    assert shifts.travel_factor.min() == 0.5 and shifts.travel_factor.max() <= 3


@given(seed=st.integers(0, 999), guess=st.integers(1, 30))
def test_sizing_finds_the_first_fleet_that_keeps_the_promise(seed, guess):
    work = fieldwork(seed)
    shifts = draw_shifts(work, ZONES, 150, np.random.default_rng(seed))

    def kept(units):
        tally = run_fleet(work, shifts, Region(0, ZONES, units), 1, resize=False).tally
        return keeps_promise(work.promise, tally.sum(axis=1))

    found = run_fleet(work, shifts, Region(0, ZONES, guess), 1, resize=True)
    assert found.kept and found.units == next(units for units in range(1, 40) if kept(units))


def test_a_region_that_no_fleet_can_serve_is_recognised():
    work = fieldwork(drives=Drives(np.full((6, 2), 60.0), np.full((6, 6), 60.0)))
    shifts = draw_shifts(work, ZONES, 20, np.random.default_rng(0))
    assert not run_fleet(work, shifts, Region(0, ZONES, 1), 1, resize=True).kept
