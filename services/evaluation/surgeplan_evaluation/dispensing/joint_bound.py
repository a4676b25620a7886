"""A Lagrangian bound on travel and waiting together, for vehicles that join the shortest lane.

Price the limits on servers, and let them be fractional. A site with load u at utilization r then
costs scale r^2 / (1 - r) + price u / r at each station. Beyond price u, whose total is the same in
every plan, that is at least a concave function of the site's vehicles, and so at least its chords.
What remains is a p-median problem in which each site picks a chord: a fixed charge, and a cost per
vehicle. Pricing each zone's need for one site bounds that, whatever the assignment rule.
"""

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.compiled import lean_kernel
from surgeplan_common.stopping import Budget
from surgeplan_evaluation.dispensing.breeder import Breeder, Staffed
from surgeplan_evaluation.dispensing.staffing import make_rules

SITE_SIZES = (
    0,
    0.2,
    0.4,
    0.65,
    1,
    1.4,
    2,
    3,
    6,
)  # The chords' ends, over the mean site's vehicles.
MOST_STEPS = 600


def joint_bound(breeder: Breeder, best: Staffed, budget: Budget) -> float:
    """Return a bound on the mean minutes, using the server prices of a plan that fits."""
    geography, stations = breeder.geography, breeder.problem.stations
    vehicles, total, used = geography.vehicles, geography.vehicles.sum(), best.servers.sum(axis=0)
    shared = best.price.min() if used.sum() >= stations.total_servers else 0.0
    own = (best.price - shared) * (used >= stations.available_servers)
    constant = (shared + own) @ geography.load.sum(axis=0)
    constant -= shared * stations.total_servers + own @ stations.available_servers
    sizes = np.unique(
        np.minimum([*np.multiply(SITE_SIZES, total / len(best.layout.sites)), total], total)
    )
    least_load = (geography.load / vehicles[:, None]).min(axis=0)
    cost = _site_cost(breeder, sizes[:, None] * (shared + own) * least_load)
    slope = np.diff(cost) / np.diff(sizes)
    chords = np.c_[cost[:-1] - slope * sizes[:-1], slope][np.argsort(slope)]
    value = _ascend(breeder, chords, best.cost * total - constant, budget)
    return float((value + constant) / total * (1 - 1e-9))


def _site_cost(breeder: Breeder, hire: Floats) -> Floats:
    """Return, summed over stations, the least of scale r^2 / (1 - r) + hire (1 - r) / r."""
    stations = breeder.problem.stations
    scale = make_rules(stations, breeder.wait_weight).scale
    low, high = np.zeros_like(hire), np.zeros_like(hire) + stations.max_utilization
    for _ in range(60):
        busy = (low + high) / 2
        rising = scale * busy**3 * (2 - busy) > hire * (1 - busy) ** 2
        low, high = np.where(rising, low, busy), np.where(rising, busy, high)
    # Each term is taken at the end of the bracket where it is less, so this errs low.
    return np.asarray((scale * low**2 / (1 - low) + hire * (1 - high) / high).sum(axis=1))


def _ascend(breeder: Breeder, chords: Floats, target: float, budget: Budget) -> float:
    """Raise the bound by subgradient steps towards `target`, a known plan's value."""
    geography, lists = breeder.geography, breeder.problem.neighbours
    vehicles, arrays = geography.vehicles, (lists.starts, lists.site, lists.cost)
    # A zone priced no higher than its last listed site gains nothing from the unlisted ones.
    ceiling = np.where(lists.truncated, lists.cost[lists.starts[1:] - 1], np.inf)
    usual = np.minimum(lists.site_count // geography.max_sites, lists.lengths - 1)
    price = np.minimum(lists.cost[lists.starts[:-1] + usual] + np.median(chords[:, 1]), ceiling)
    slopes, direction = chords[:, 1].copy(), np.zeros(len(vehicles))
    bound, pace, stalled = -np.inf, 1.0, 0
    for _ in range(MOST_STEPS):
        saving = np.tile(-chords[:, 0], (lists.site_count, 1))
        _add_savings(*arrays, vehicles, price, slopes, saving)
        chord, gain = saving.argmax(axis=1), np.maximum(saving.max(axis=1), 0)
        order = np.argsort(np.where(geography.required, -np.inf, -gain), kind="stable")
        opened = order[: geography.max_sites]
        value = float((vehicles * price).sum() - gain[opened].sum())
        bound, stalled = max(bound, value), 0 if value > bound else stalled + 1
        if stalled == 15:
            pace, stalled = pace / 2, 0
        toll, visits = np.full(lists.site_count, np.inf), np.zeros(len(vehicles))
        toll[opened] = slopes[chord[opened]]
        _count_visits(*arrays, price, toll, visits)
        direction = 0.8 * direction + 0.2 * (1 - visits)
        direction[(price >= ceiling) & (direction > 0)] = 0
        norm = float((vehicles * direction**2).sum())
        if pace < 1e-3 or norm < 1e-9 or budget.spent():
            break
        price = np.minimum(price + 0.2 * pace * (target - bound) / norm * direction, ceiling)
    return bound


@lean_kernel
def _add_savings(
    starts: Counts,
    site: Indices,
    minutes: Floats,
    vehicles: Floats,
    price: Floats,
    slopes: Floats,
    saving: Floats,
) -> None:
    for zone in range(len(price)):
        for entry in range(starts[zone], starts[zone + 1]):
            margin = price[zone] - minutes[entry]
            if margin <= slopes[0]:
                break
            for chord in range(len(slopes)):
                saving[site[entry], chord] += vehicles[zone] * max(margin - slopes[chord], 0.0)


@lean_kernel
def _count_visits(
    starts: Counts, site: Indices, minutes: Floats, price: Floats, toll: Floats, visits: Floats
) -> None:
    for zone in range(len(price)):
        for entry in range(starts[zone], starts[zone + 1]):
            if minutes[entry] >= price[zone]:
                break
            visits[zone] += minutes[entry] + toll[site[entry]] < price[zone]
