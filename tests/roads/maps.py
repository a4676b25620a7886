"""Small extracts near the equator, laid out in kilometres."""

import math

from surgeplan.models.trips import find_nearest
from surgeplan_common.contracts.travel import Measure
from tests.support.planner import prepare

KM = 180 / math.pi / 6371.0088  # In degrees.
SQUARE = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (0, 1)}


def lon_lat(x, y):
    return [10 + x * KM, y * KM]


def osm(nodes, ways, node_tags=None, ways_first=False):
    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    points = [
        '<node id="{}" lon="{:.7f}" lat="{:.7f}">{}</node>'.format(
            node, *lon_lat(*spot), tags((node_tags or {}).get(node, {}))
        )
        for node, spot in nodes.items()
    ]
    lines = [
        f'<way id="{way}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + f"{tags(pairs)}</way>"
        for way, (refs, pairs) in enumerate(ways, start=101)
    ]
    body = "\n".join(lines + points if ways_first else points + lines)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'


def block(node_tags=None, **south):
    """A square of 1 km sides at 60 km/h. Way 101, the south side, runs from node 1 to node 2."""
    street = {"highway": "residential", "maxspeed": "60"}
    south = {key: value for key, value in (street | south).items() if value}
    return osm(SQUARE | {5: (0.3, 0)}, [([1, 5, 2], south), ([2, 3, 4, 1], street)], node_tags)


def rows(spots, prefix="p"):
    return [
        {"id": f"{prefix}{at}", "lon": lon, "lat": lat, "demand": 1}
        for at, (lon, lat) in enumerate(spots)
    ]


def scenario(zones, sites=None, roads="roads.osm", **travel):
    return {
        "distance_unit": "km",
        "zones": rows(zones),
        "sites": sites and rows(sites, "s"),
        "travel": {"metric": "road", "roads": roads} | travel,
        "siting": {"objective": "min_total_travel", "site_count": 1},
        "search": {"time_limit_seconds": 600, "max_iterations": 2},
    }


def trips(services, document, folder, measure=Measure.MINUTES, outbound=False):
    prepared = prepare(document, folder)
    case, run = prepared.case, prepared.start(services)
    return find_nearest(case, run, measure, case.sites.allowed, outbound=outbound).dense()
