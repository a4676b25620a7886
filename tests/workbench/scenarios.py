"""Small scenarios whose answers can be worked out by hand."""

HOSTILE = "<img src=x onerror=alert(1)>"
SEARCH = {"seed": 1, "max_iterations": 5, "time_limit_seconds": 600}


def three_towns(**limits):
    """Towns at x = 0, 10 and 20 km, each with a site. At 60 km/h a kilometre takes a minute."""
    stations = [{"name": "lane", "service_minutes": 1, "share": 1}]
    return {
        "name": "Three towns",
        "distance_unit": "km",
        "zones": [
            {"id": f"z{x}", "x": x, "y": y, "demand": demand}
            for x, y, demand in ((0, 0, 300), (10, 0, 200), (20, 0, 500))
        ],
        "sites": [
            {"id": name.lower(), "name": name, "x": x, "y": 0}
            for name, x in (("West", 0), ("Middle", 10), ("East", 20))
        ],
        "travel": {"metric": "euclidean", "speed": 60},
        "dispensing": {"max_sites": 2, "window_hours": 4, "total_servers": 12, "stations": stations}
        | limits,
        "search": SEARCH,
    }


def without_coordinates():
    return {
        "distance_unit": "km",
        "zones": [{"id": f"z{n}", "demand": 1 + n} for n in range(12)],
        "sites": [{"id": "a"}, {"id": "b"}, {"id": "c"}],
        "travel": {
            "metric": "matrix",
            "matrix": [
                {"zone": f"z{n}", "site": site, "distance": abs(n - at)}
                for n in range(12)
                for site, at in (("a", 1), ("b", 5), ("c", 10))
            ],
        },
        "siting": {"objective": "min_total_travel", "site_count": 2},
        "search": SEARCH,
    }
