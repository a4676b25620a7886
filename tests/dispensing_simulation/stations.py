"""The paper's station: 4 servers, 78.4 vehicles an hour and 3-minute service, for 48 hours."""

PLAN = {"sites": [{"id": "here", "servers": {"lane": 4}}]}


def one_station(vehicles=3763.2, cv=0.2722, max_servers=60, **keys):
    station = {"name": "lane", "service_minutes": 3, "service_cv": cv, "max_servers": max_servers}
    return {
        "distance_unit": "mi",
        "zones": [{"id": "here", "x": 0, "y": 0, "demand": vehicles}],
        "travel": {"metric": "rectilinear", "speed": 15},
        "dispensing": {"max_sites": 1, "window_hours": 48, "stations": [station], **keys},
        "search": {"seed": 1, "max_iterations": 2, "time_limit_seconds": 300},
    }


def staffed(servers, **fields):
    return {"sites": [{"id": "here", "servers": {"lane": servers}, **fields}]}


def near(interval, value, widths=2):
    """Twice a 95% interval is missed once in 10,000 seeds."""
    return abs(interval.mean - value) <= widths * (interval.high - interval.mean)
