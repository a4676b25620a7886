"""Anneals bases, boundaries and the split of a fixed fleet, on common random numbers."""

import math
from typing import NamedTuple

from surgeplan_common.arrays import Counts, Flags, Floats, Indices
from surgeplan_common.compiled import inlined, inner, lean_kernel
from surgeplan_common.contracts.territory import REQUESTS, RESPONSE_MINUTES, SERVED, WITHIN
from surgeplan_common.randomness import Stream, below, exponential, uniform
from surgeplan_simulation.territory.dispatch import Bench, Rules, run_region
from surgeplan_simulation.territory.sampling import Shifts

SOFTNESS = 0.08  # How far inside the promise a region still gains from more room.
LEAST_ALLOWANCE = 0.03
TRIES = 200


class Layout(NamedTuple):
    sites: Indices
    place: Indices  # Each zone's region.
    units: Counts


class Ground(NamedTuple):
    """What a search knows of the map."""

    near: Indices  # Each zone's closest zones, itself first.
    home: Indices  # Each site's closest zone.
    required: Flags
    weight: Floats  # Per zone; turns its minutes from the base into a share of the sprawl.
    most_units: int


class Trial(NamedTuple):
    """Common random numbers, and the space in which to run a region on them."""

    rules: Rules
    shifts: Shifts
    bench: Bench
    member: Flags
    column: Indices
    tally: Floats


@inlined
def _soft(excess: float) -> float:
    return max(excess, 0.0) + SOFTNESS * math.log1p(math.exp(-abs(excess) / SOFTNESS))


@lean_kernel
def strain(trial: Trial, layout: Layout, region: int) -> tuple[float, float]:
    """Return a smooth penalty, and the worst measure's excess: at most 0 keeps the promise."""
    rules, tally = trial.rules, trial.tally
    for zone in range(len(layout.place)):
        trial.member[zone] = layout.place[zone] == region
    for total in range(tally.shape[2]):
        tally[0, 0, total] = 0.0
    base, units = layout.sites[region] + 0, layout.units[region]  # Widened, to share a kernel.
    run_region(rules, trial.shifts, trial.bench, trial.member, base, units, trial.column, tally)
    if tally[0, 0, REQUESTS] == 0:
        return 0.0, -1.0
    served = max(tally[0, 0, SERVED], 1e-9)
    late = rules.share_within_limit - tally[0, 0, WITHIN] / served
    late /= max(1 - rules.share_within_limit, LEAST_ALLOWANCE)
    lost = rules.min_served_share - served / tally[0, 0, REQUESTS]
    lost /= max(1 - rules.min_served_share, LEAST_ALLOWANCE)
    slow = 3 * (tally[0, 0, RESPONSE_MINUTES] / served / rules.limit_minutes - 1)
    return _soft(late) + _soft(lost) + _soft(slow), max(late, lost, slow)


@inner
def _sprawl(rules: Rules, ground: Ground, layout: Layout, region: int) -> float:
    """Return the region's weighted minutes from its base; infinite if it is empty or cut off."""
    total, zones = 0.0, 0
    for zone in range(len(layout.place)):
        if layout.place[zone] == region:
            total += ground.weight[zone] * rules.from_site[zone, layout.sites[region]]
            zones += 1
    return total if zones else math.inf


@inner
def _copy(source: Layout, target: Layout) -> None:
    for zone in range(len(source.place)):
        target.place[zone] = source.place[zone]
    for region in range(len(source.sites)):
        target.sites[region], target.units[region] = source.sites[region], source.units[region]


@inner
def _move_base(rules: Rules, ground: Ground, layout: Layout, random: Stream) -> int:
    """Move a base to a site in its own region, a near one more often. Return the region or -1."""
    region, best, closest = below(random, len(layout.sites)), -1, math.inf
    old, draws = layout.sites[region], 1 + below(random, 6)
    if ground.required[old]:
        return -1
    for _ in range(TRIES * len(layout.sites)):
        site = below(random, len(ground.home))
        if layout.place[ground.home[site]] == region and site != old:
            if rules.from_site[ground.home[site], old] <= closest:
                best, closest = site, rules.from_site[ground.home[site], old]
            draws -= 1
            if not draws:
                break
    for other in range(len(layout.sites)):
        if best < 0 or layout.sites[other] == best:
            return -1
    layout.sites[region] = best
    return region


@inlined
def _hand_over(rules: Rules, layout: Layout, zone: int, giver: int, taker: int) -> bool:
    """Move a zone, unless it is another region's or its base stands in it."""
    if layout.place[zone] != giver or rules.from_site[zone, layout.sites[giver]] == 0:
        return False
    layout.place[zone] = taker
    return True


@inner
def _move_zones(
    rules: Rules, ground: Ground, layout: Layout, penalty: Floats, random: Stream
) -> tuple[int, int]:
    """Move or swap a patch of zones across a boundary. Return the two regions, or -1."""
    worst, reach = 1e-12, ground.near.shape[1]
    for region in range(len(penalty)):
        worst = max(worst, penalty[region])
    for _ in range(TRIES):
        zone = below(random, len(layout.place))
        other = ground.near[zone, int(reach * uniform(random) ** 2)]
        if uniform(random) < 0.01:  # Clusters may have no neighbours outside themselves.
            other = below(random, len(layout.place))
        giver, taker = layout.place[zone], layout.place[other]
        if giver == taker or uniform(random) > 0.15 + penalty[giver] / worst:
            continue
        if not _hand_over(rules, layout, zone, giver, taker):
            continue
        kind, largest = uniform(random), min(reach, len(layout.place) / len(penalty) / 3 + 2)
        patch = 1 + int(largest * uniform(random) ** 2)
        if kind < 0.05 and layout.units[giver] > 1 and layout.units[taker] < ground.most_units:
            layout.units[giver] -= 1
            layout.units[taker] += 1
            patch = 1 + below(random, reach)
        for rank in range(1, patch):
            _hand_over(rules, layout, ground.near[zone, rank], giver, taker)
        if kind > 0.7:
            for rank in range(patch):
                if ground.near[other, rank] != zone:
                    _hand_over(rules, layout, ground.near[other, rank], taker, giver)
        return giver, taker
    return -1, -1


@lean_kernel
def anneal(
    trial: Trial,
    ground: Ground,
    layout: Layout,
    draft: Layout,
    penalty: Floats,
    steps: int,
    temperature: float,
    tidiness: float,
    random: Stream,
) -> None:
    """Take steps on the penalties plus `tidiness` times the sprawl, keeping `penalty` current."""
    rules = trial.rules
    for _ in range(steps):
        _copy(layout, draft)
        if uniform(random) < 0.15 or len(penalty) == 1:
            first, second = _move_base(rules, ground, draft, random), -1
        else:
            first, second = _move_zones(rules, ground, draft, penalty, random)
        if first < 0:
            continue
        allowed = temperature * exponential(random)
        for region in (first, second):
            if region >= 0:
                before = _sprawl(rules, ground, layout, region)
                after = _sprawl(rules, ground, draft, region)
                allowed += penalty[region] + tidiness * (min(before, 1e3) - after)
        if not allowed > 0:
            continue
        # The taker runs first: if it alone costs too much, the giver need not run.
        taken = strain(trial, draft, second)[0] if second >= 0 else 0.0
        if taken >= allowed:
            continue
        given = strain(trial, draft, first)[0]
        if taken + given < allowed:
            _copy(draft, layout)
            penalty[first] = given
            if second >= 0:
                penalty[second] = taken
