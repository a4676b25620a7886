import numpy as np

THREE_DISTANCES = [[0, 1.9, 3.9], [1.9, 0, 2], [3.9, 2, 0]]
THREE_LOADS = np.array([2, 1, 2]) / 3


def scenario(distance, demand, sites=None, iterations=150, **keys):
    """Zones z0, z1... and sites s0, s1... Calls take an hour, so demand is load."""
    distance = np.array(distance, float)
    columns = sites or [{}] * distance.shape[1]
    matrix = [
        {"zone": f"z{zone}", "site": f"s{site}", "distance": float(trip)}
        for (zone, site), trip in np.ndenumerate(distance)
    ]
    return {
        "distance_unit": "km",
        "zones": [{"id": f"z{zone}", "demand": float(rate)} for zone, rate in enumerate(demand)],
        "sites": [{"id": f"s{site}", **more} for site, more in enumerate(columns)],
        "travel": {"metric": "matrix", "matrix": matrix},
        "availability": {"radius": 2, "service_minutes": 60, "target": 0.8, **keys},
        "search": {"seed": 1, "max_iterations": iterations, "time_limit_seconds": 600},
    }


def three_nodes(sites=None, **keys):
    return scenario(THREE_DISTANCES, THREE_LOADS, sites, **keys)


def small_case(seed, size=5):
    """Return the distances and loads of points on a line, each a zone and a site."""
    random = np.random.default_rng(seed)
    at = np.cumsum(random.integers(1, 3, size))
    return abs(at[:, None] - at).astype(float), random.uniform(0.1, 0.7, size)


def deployed(*units):
    return {"sites": [{"id": f"s{at}", "units": count} for at, count in enumerate(units) if count]}


def units_of(plan, size):
    held = {site.id: site.units for site in plan.sites}
    return [held.get(f"s{at}", 0) for at in range(size)]


def codes(notices):
    return [notice.code for notice in notices]
