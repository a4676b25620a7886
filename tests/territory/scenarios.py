import numpy as np

REPEATABLE = {"seed": 3, "time_limit_seconds": 600, "max_iterations": 3}


def town(zones=14, width=12.0, demand=0.5, search=None, **settings):
    spots = np.random.RandomState(5).uniform(0, width, (zones, 2)).round(2).tolist()
    return {
        "distance_unit": "km",
        "zones": [
            {"id": f"z{i}", "x": x, "y": y, "demand": demand} for i, (x, y) in enumerate(spots)
        ],
        "travel": {"metric": "euclidean", "speed": 24},
        "territory": {
            "site_count": 3,
            "response_limit_minutes": 25,
            "min_served_share": 0.85,
            "shift_minutes": 240,
            "on_site_minutes": 10,
        }
        | settings,
        "search": REPEATABLE | (search or {}),
    }


def on_matrix(minutes, requests, **settings):
    """`minutes[a][b]` is the trip from zone a to zone b."""
    names = "abcdefgh"[: len(minutes)]
    pairs = [
        {"zone": a, "site": b, "minutes": float(minutes[i][j])}
        for i, a in enumerate(names)
        for j, b in enumerate(names)
    ]
    return {
        "distance_unit": "km",
        "zones": [{"id": name} for name in names],
        "travel": {"metric": "matrix", "matrix": pairs},
        "territory": {
            "response_limit_minutes": 15,
            "share_within_limit": 0,
            "shift_minutes": 120,
            "on_site_minutes": 5,
            "dispatch": "optimal",
            "requests": [{"zone": names[z], "minute": float(m)} for z, m in requests] or None,
        }
        | settings,
        "search": REPEATABLE | {"max_iterations": 100},
    }
