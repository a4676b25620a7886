"""The `verified` method: the fewest units that simulation shows to work, or a fleet's places."""

from collections.abc import Iterator

import numpy as np

from surgeplan_common.arrays import Counts
from surgeplan_common.contracts.availability import (
    TARGET_TOLERANCE,
    SearchFleetRequest,
    SearchFleetResponse,
)
from surgeplan_common.contracts.common import Progress
from surgeplan_common.erlang import loss
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_simulation.availability.trials import Trials
from surgeplan_simulation.availability.walk import Walk

MOST_IDLE_ROUNDS = 40  # Rounds in a row that meet no new plan, after which there are few left.
SEARCH_PER_SCREEN = 8  # While plans come easily, the calls spent on them for each spent screening.
LEAST_RISK = 1e-6


def search_fleet(
    request: SearchFleetRequest, cancellation: Cancellation
) -> Iterator[SearchFleetResponse]:
    budget, limit = Budget(request.limits, cancellation), 1 - request.target
    walk = Walk(request, Trials(request, limit, cancellation), limit, budget)
    return _best_places(request, walk) if request.fleet_size else _fewest_units(request, walk)


def _fewest_units(request: SearchFleetRequest, walk: Walk) -> Iterator[SearchFleetResponse]:
    trials, found = walk.trials, list[tuple[Counts, int]]()

    def fewest() -> float:
        return float(found[-1][0].sum()) if found else np.inf

    def answer(units: Counts) -> SearchFleetResponse:
        kept = found[::-1] if len(found) <= 3 else [found[-1], found[-2], found[0]]
        short = walk.short(units)[trials.simulator.groups.of_zone] & (not found)
        return SearchFleetResponse(
            Progress(fewest() if found else None, request.bound, trials.count),
            np.array([plan for plan, _ in kept], np.int64).reshape(-1, len(units)),
            np.array([calls for _, calls in kept], np.int64),
            short,
        )

    for units in request.starts:
        proven = trials.simulator.proven_risk(units).max() <= walk.limit + TARGET_TOLERANCE
        if proven and units.sum() < fewest():
            found.append((units, 0))
            yield answer(units)
    # `pending` works on the common sample. Screening it costs many trials, so that is put off.
    pending, screened_at, idle = None, 0, 0
    while fewest() > request.bound and idle < MOST_IDLE_ROUNDS:
        before = trials.count
        units = walk.descend(units)
        works = not walk.short(units).any()
        if works and units.sum() < fewest():
            pending = units
        last = walk.spent or units.sum() <= max(request.bound, request.least.sum())
        due = (
            trials.count - screened_at
        ) * trials.calls > SEARCH_PER_SCREEN * request.confirm_calls
        if pending is not None and (not works or last or due):
            plan, pending, screened_at, idle = pending, None, trials.count, 0
            if (calls := trials.screen(plan, walk.limit)) is not None:
                found.append((plan, calls))
                yield answer(plan)
            elif not walk.spent:
                units = plan
                continue
        if walk.spent:
            break
        step = max(1, int(units.sum()) // 20)
        if works or units.sum() >= fewest():
            units = walk.resize(units, -step, until_short=True)
        elif units.sum() + 1 < fewest() and _has_room(request, walk, units):
            units = walk.resize(units, int(min(step, fewest() - 1 - units.sum())), until_short=True)
        else:
            units = walk.shake(units)
        idle = idle + 1 if trials.count == before else 0
    yield answer(units)


def _has_room(request: SearchFleetRequest, walk: Walk, units: Counts) -> bool:
    """Whether a unit can be added that reaches a short zone, or shares zones with one that does."""
    reach = walk.trials.simulator.groups.reach
    own = reach.T @ walk.short(units).astype(np.float64)
    return bool((reach.T @ (reach @ own) > 0)[units < request.most].any())


def _best_places(request: SearchFleetRequest, walk: Walk) -> Iterator[SearchFleetResponse]:
    trials, units = walk.trials, request.starts[-1]
    size = min(request.fleet_size or 0, int(request.most.sum()))
    while units.sum() != size:
        walk.limit = max(LEAST_RISK, trials.risk(units).max() / 2)
        step = max(1, int(units.sum()) // 10)
        units = walk.resize(units, int(np.clip(size - units.sum(), -step, step)))
    trials.set_sample(max(LEAST_RISK, trials.risk(units).max()))
    best, least, idle = units, np.inf, 0
    # No plan answers more calls than one pool of all the units.
    load = trials.simulator.load
    bound = 1 - loss(size, load) if request.system.steady else min(1, size / load)

    def answer() -> SearchFleetResponse:
        progress = Progress(1 - trials.risk(best).max(), bound, trials.count)
        no_zone = np.zeros(len(request.system.load), np.bool_)
        return SearchFleetResponse(progress, best[None], np.zeros(1, np.int64), no_zone)

    yield answer()
    while not walk.spent and idle < MOST_IDLE_ROUNDS and least > LEAST_RISK:
        before, leader = trials.count, best
        while not walk.spent and (worst := trials.risk(leader).max()) > LEAST_RISK:
            walk.limit = 0.995 * worst
            units = walk.descend(units)
            if walk.short(units).any():
                break
            leader = units
        if leader is not best or least == np.inf:
            # The sample flatters plans that were fitted to it, so fresh calls have the last word.
            calls = min(request.confirm_calls, 30 * trials.calls)
            if (risk := trials.measure(leader, calls).max()) < least:
                best, least = leader, risk
                yield answer()
        units = walk.shake(units)
        idle = idle + 1 if trials.count == before else 0
    yield answer()
