"""Scores whole layouts on common random numbers, and redraws them on a large scale."""

import numpy as np

from surgeplan_common.arrays import Flags, Floats, Indices
from surgeplan_common.contracts.territory import Fieldwork
from surgeplan_common.stopping import Budget
from surgeplan_simulation.territory.annealing import Ground, Layout, Trial, strain
from surgeplan_simulation.territory.dispatch import UNLIMITED, Bench, Rules
from surgeplan_simulation.territory.sampling import draw_shifts

NEAR_ZONES = 24
BALANCING_STEPS = 18


def survey(work: Fieldwork, required: Flags, regions: int) -> Ground:
    apart = work.drives.from_zone.copy()
    np.fill_diagonal(apart, -1)
    near = np.argsort(apart, axis=1, kind="stable")[:, :NEAR_ZONES].astype(np.int32)
    demand = work.requests_per_shift / work.requests_per_shift.sum()
    weight = (0.9 * demand + 0.1 / len(demand)) * regions / work.promise.limit_minutes
    home = work.drives.from_site.argmin(axis=0).astype(np.int32)
    return Ground(near, home, required, weight, work.max_units or UNLIMITED)


def new_trial(work: Fieldwork, shift_count: int, random: np.random.Generator) -> Trial:
    zones = len(work.requests_per_shift)
    shifts = draw_shifts(work, np.arange(zones, dtype=np.int32), shift_count, random)
    member, column = np.zeros(zones, np.bool_), np.zeros(zones, np.int32)
    bench = Bench.for_shifts(shifts)
    return Trial(Rules.of(work), shifts, bench, member, column, np.zeros((1, 1, 5)))


def own_space(trial: Trial) -> Trial:
    """Return the same requests with scratch space for another thread."""
    bench = Bench.for_shifts(trial.shifts)
    return trial._replace(bench=bench, member=trial.member.copy(), tally=trial.tally.copy())


def copy_of(layout: Layout) -> Layout:
    return Layout(layout.sites.copy(), layout.place.copy(), layout.units.copy())


def strains(trial: Trial, layout: Layout) -> tuple[Floats, Floats]:
    """Return each region's penalty and excess."""
    found = np.array([strain(trial, layout, region) for region in range(len(layout.sites))])
    return found[:, 0].copy(), found[:, 1].copy()


def sprawl(rules: Rules, ground: Ground, layout: Layout) -> float:
    minutes = rules.from_site[np.arange(len(layout.place)), layout.sites[layout.place]]
    return float(ground.weight @ minutes)


def without_units(trial: Trial, layout: Layout, count: int) -> Layout:
    """Take units, one at a time, from the region that misses one least."""
    layout = copy_of(layout)

    def loss(region: int) -> float:
        if layout.units[region] == 1:
            return np.inf
        fewer = layout._replace(units=layout.units - 1)
        return strain(trial, fewer, region)[0] - strain(trial, layout, region)[0]

    losses = [loss(region) for region in range(len(layout.sites))]
    for _ in range(count):
        region = int(np.argmin(losses))
        layout.units[region] -= 1
        losses[region] = loss(region)
    return layout


def shaken(ground: Ground, layout: Layout, random: np.random.Generator) -> Layout:
    """Pass units between regions, move a base to anywhere, or do both."""
    sites, place, units = copy_of(layout)
    kind = random.random()
    if kind < 0.7:
        for _ in range(random.integers(1, 4)):
            giver, taker = random.integers(len(sites), size=2)
            if units[giver] > 1 and units[taker] < ground.most_units:
                units[giver] -= 1
                units[taker] += 1
    if kind > 0.45:
        region, site = random.integers(len(sites)), random.integers(len(ground.home))
        if not ground.required[sites[region]] and site not in sites:
            sites[region] = site
    return Layout(sites, place, units)


def balanced(trial: Trial, ground: Ground, start: Layout, budget: Budget) -> tuple[float, Layout]:
    """Draw compact regions that are equally strained. Return the best one's penalty with it.

    A zone joins the base that is closest after a handicap, which grows while a region is more
    strained than the others. Bases follow the middles of their regions.
    """
    minutes, sites = trial.rules.from_site, start.sites.copy()
    handicap, last, best = np.zeros(len(sites)), np.zeros(len(sites)), (np.inf, start)
    closest = minutes[:, sites].min(axis=1)
    if not np.isfinite(closest).all():
        return best
    pace = np.full(len(sites), 0.3 * closest.mean())
    for step in range(BALANCING_STEPS):
        drive = minutes[:, sites]
        place = np.where(drive == 0, -np.inf, drive + handicap).argmin(axis=1).astype(np.int32)
        layout = Layout(sites.copy(), place, start.units)
        penalty, excess = strains(trial, layout)
        if penalty.sum() < best[0] and len(np.unique(place)) == len(sites):
            best = float(penalty.sum()), layout
        if budget.spent():
            break
        push = np.clip(excess - np.median(excess), -1, 1)
        push -= push.mean()
        pace *= np.where(push * last < 0, 0.6, 1.1)
        handicap, last = handicap + pace * push, push
        if step % 3 == 0 and step < BALANCING_STEPS - 5:
            _centre(minutes, ground, sites, place)
    return best


def _centre(minutes: Floats, ground: Ground, sites: Indices, place: Indices) -> None:
    for region in np.flatnonzero(~ground.required[sites]):
        zones, inside = np.flatnonzero(place == region), place[ground.home] == region
        inside[sites] = False
        options = np.append(sites[region], np.flatnonzero(inside))
        sites[region] = options[(ground.weight[zones] @ minutes[np.ix_(zones, options)]).argmin()]
