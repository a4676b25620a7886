"""Small siting scenarios, and their optima by trying every plan."""

import itertools

import numpy as np

SEARCH = {"seed": 1, "time_limit_seconds": 600, "max_iterations": 60}


def scenario(trips, demand, siting, *, weight=None, capacity=None, status=None, zones=None):
    """`trips` is zones by sites; infinity or None is no route. Sites are "0", "1" and so on."""
    trips = np.array(trips, float)
    zones = zones or [chr(ord("A") + row) for row in range(len(trips))]

    def rows(ids, **columns):
        given = {name: cells for name, cells in columns.items() if cells is not None}
        return [{"id": id} | {k: v[at] for k, v in given.items()} for at, id in enumerate(ids)]

    return {
        "distance_unit": "km",
        "zones": rows(zones, demand=demand, weight=weight),
        "sites": rows(map(str, range(trips.shape[1])), capacity=capacity, status=status),
        "travel": {
            "metric": "matrix",
            "matrix": [
                {"zone": zones[i], "site": str(j), "distance": trip if np.isfinite(trip) else None}
                for i, row in enumerate(trips.tolist())
                for j, trip in enumerate(row)
            ],
        },
        "siting": siting,
        "search": dict(SEARCH),
    }


def random_case(seed):
    """Return the arguments of `scenario`, with the options combined at random."""
    random = np.random.default_rng(seed)
    zones, sites = int(random.integers(2, 7)), int(random.integers(2, 6))

    def sometimes(share):
        return random.uniform() < share

    trips = random.uniform(1, 20, (zones, sites)).round(int(random.choice([0, 3])))
    if sometimes(0.3):
        trips[1:][random.uniform(size=(zones - 1, sites)) < 0.2] = np.inf
    demand = random.uniform(1, 10, zones).round(int(random.choice([0, 2, 9])))
    demand[1] *= not sometimes(0.15)
    objective = ["min_total_travel", "min_worst_travel", "max_coverage", "min_sites"][seed % 4]
    siting, columns = {"objective": objective}, {}
    if objective != "min_sites" or sometimes(0.3):
        siting["site_count"] = int(random.integers(1, sites + 1))
    if seed % 4 >= 2 or sometimes(0.5):
        siting["radius"] = float(random.integers(9, 20))
        if siting.get("site_count", 2) > 1 and sometimes(0.35):
            siting["cover_count"] = 2
    if objective == "min_sites" and sometimes(0.5):
        siting["target_share"] = float(random.choice([0.3, 0.5, 0.8, 1.0]))
    if (objective == "max_coverage" or "target_share" in siting) and sometimes(0.4):
        halving = {"shape": "exponential", "half_distance": 8}
        siting["decay"] = {"full_within": 4} | (halving if sometimes(0.5) else {"shape": "linear"})
    if sometimes(0.4):
        columns["weight"] = [3, *random.integers(0, 9, zones - 1).tolist()]
    if sometimes(0.55):
        columns["capacity"] = (demand.sum() * random.uniform(0.25, 0.9, sites)).round(1).tolist()
    if sometimes(0.4):
        columns["status"] = random.choice(
            ["candidate"] * 4 + ["required", "excluded"], sites
        ).tolist()
    return {"trips": trips, "demand": demand.tolist(), "siting": siting, **columns}


def values(case, opened, choices):
    """Return the objective for each row of sites by zone (-1 is none), or NaN if it is no plan."""
    siting, trips, demand = case["siting"], case["trips"], np.array(case["demand"])
    weight, radius = np.array(case.get("weight", demand)), siting.get("radius", 1e9)
    status = case.get("status", ["candidate"] * trips.shape[1])
    served = choices >= 0
    trip = np.where(served, trips[np.arange(len(demand)), choices], 0)
    backed = (trips[:, opened] <= radius).sum(axis=1) >= siting.get("cover_count", 1)
    works = (~served | (trip <= radius) & backed & np.isin(choices, opened)).all(axis=1)
    works &= len(opened) <= siting.get("site_count", 99)
    works &= all(
        each != ("excluded" if j in opened else "required") for j, each in enumerate(status)
    )
    for j, capacity in enumerate(case.get("capacity", [])):
        works &= (choices == j) @ demand <= capacity + 1e-7
    trip, share = np.minimum(trip, 1e9), served * 1.0
    if decay := siting.get("decay"):
        beyond = np.maximum(trip - decay["full_within"], 0)
        linear = 1 - beyond / (radius - decay["full_within"])
        share *= linear if decay["shape"] == "linear" else 0.5 ** (beyond / decay["half_distance"])
    if "target_share" in siting:
        works &= share @ weight >= siting["target_share"] * weight.sum() - 1e-9
    elif siting["objective"] != "max_coverage":
        works &= served[:, (demand > 0) | (weight > 0)].all(axis=1)
    value = {
        "min_total_travel": trip @ weight,
        "min_worst_travel": trip.max(axis=1),
        "max_coverage": share @ weight,
        "min_sites": len(opened),
    }[siting["objective"]]
    return np.where(works, value, np.nan)


def optimum(case, only=None):
    """Return the best objective over every set of sites, or over one; None if there is no plan."""
    zones, sites = case["trips"].shape
    sets = [list(c) for n in range(sites) for c in itertools.combinations(range(sites), n + 1)]
    found = np.concatenate(
        [
            values(case, opened, np.array(list(itertools.product([-1, *opened], repeat=zones))))
            for opened in ([only] if only else sets)
        ]
    )
    if np.isnan(found).all():
        return None
    return np.nanmax(found) if case["siting"]["objective"] == "max_coverage" else np.nanmin(found)


def value_of(case, plan):
    choices = np.full((1, len(case["demand"])), -1)
    for link in plan.assignments:
        choices[0, ord(link.zone) - ord("A")] = int(link.site)
    return values(case, [int(site.id) for site in plan.sites], choices)[0]
