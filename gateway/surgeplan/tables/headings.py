"""The headings by which surgeplan's columns usually go."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from surgeplan.schema.tables import TableOptions

_YEAR = r"(?:\d{1,2}|(?:19|20)\d\d)?"
_PLACE = "(?:zone|site|facility|location|station|pod|store|school|clinic|area|tract|place)"
_DEGREES = r"(?:\d\d|dd|deg|degrees|wgs84|code)?"
_OF_POINT = "(?:intpt|centroid|center|centre|point|gps|geo|site|zone|facility|location)?"

# For each column, patterns of letters and digits, from the surest to the least sure.
PLACE_COLUMNS = {
    "id": ("id", f"{_PLACE}id", r"geoid\d*|ncessch|ctuid|dauid|areakey|identifier"),
    "name": ("name", f"(?:{_PLACE}|schoolfacility)name", r"namelsad\d*|name\d\d|label|title|pod"),
    "lat": ("lat", "latitude", f"{_OF_POINT}lat(?:itude)?{_DEGREES}|latitud|breitengrad"),
    "lon": (
        "lon",
        "longitude|long|lng",
        f"{_OF_POINT}(?:longitude|long?|lng){_DEGREES}|longitud|längengrad",
    ),
    "x": ("x", "xcoord(?:inate)?|coordx|pointx|easting"),
    "y": ("y", "ycoord(?:inate)?|coordy|pointy|northing"),
    "lat_lon": ("lat(?:itude)?(?:longitude|long?|lng)",),
    "lon_lat": ("(?:longitude|long?|lng)lat(?:itude)?",),
}
PEOPLE = f"(?:tot|total)?(?:population|pop)(?:tot|total|estimate)?{_YEAR}|people|persons|residents"
DEMAND = (
    "demand",
    "population|pop",
    PEOPLE,
    f"(?:total|num)?(?:households|hh)(?:tot)?{_YEAR}",
    "(?:calls|requests|incidents)(?:perhour|anhour)?|patients",
)
# A column that has one of these headings is the id only if no two rows share a value.
LIKELY_IDS = (
    rf"{_PLACE}(?:code|key|no|number)|zone|site|(?:tract)?fips|geoidfq|zcta\w*",
    "objectid|index|cell|code|key|no|number|featureid|tract",
)
_UNITS = (
    "(?:in)?(mi|miles|kms?|kilomet(?:er|re)s|m|met(?:er|re)s|ft|feet"
    "|mins?|minutes|s|secs?|seconds|h|hrs?|hours)"
)
_TRIP = "(?:total|travel|drive|driving|road|network|trip)?"
MEASURE = re.compile(f"{_TRIP}(distances?|dist|length|times?|duration)?(?:{_UNITS})?")
_END = "(?:id|name|node)?"
LINK_COLUMNS: dict[str, dict[str, Sequence[str]]] = {
    "matrix": {
        "zone": (
            "zone",
            f"(?:zone|tract|demand|client)(?:id|name|point)|tract|client|geoid{_YEAR}",
        ),
        "site": ("site", f"(?:site|facility|store|station|pod){_END}"),
        "from": (f"(?:origin|from|source|input){_END}",),
        "to": (f"(?:destination|dest|to|target){_END}",),
    },
    "edges": {
        "from": ("from", f"(?:from|origin|source|start|tail){_END}|u|node1"),
        "to": ("to", f"(?:to|destination|target|end|head){_END}|v|node2"),
    },
}
MODEL_COLUMNS = {
    "zones": re.compile(r"demand|weight|compliance|share_.+|demand_\d+"),
    "sites": re.compile("status|capacity|opening_cost|operating_cost|stock"),
}


@lru_cache(4096)
def key_of(heading: str) -> str:
    """Return the name under which a column is kept: `Opening Cost` is `opening_cost`."""
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


@lru_cache(4096)
def matches(pattern: str, heading: str) -> bool:
    """Compare letters and digits only, with or without a remark such as `(degrees)`."""
    forms = (heading[:200], re.sub(r"[(\[].*[)\]]", "", heading[:200]))
    return any(re.fullmatch(pattern, key_of(form).replace("_", "")) for form in forms)


def usual_columns(role: str) -> dict[str, Sequence[str]]:
    if role in LINK_COLUMNS:
        return dict(LINK_COLUMNS[role])
    if role in ("zones", "sites"):
        return dict(PLACE_COLUMNS) | ({"demand": DEMAND} if role == "zones" else {})
    return {}


def measure_of(heading: str) -> tuple[str, str | None] | None:
    """Return `distance` or `minutes` and any unit, if a heading names a trip's length."""
    found = MEASURE.fullmatch(key_of(heading).replace("_", ""))
    if not found or not (found[1] or len(found[2] or "") > 2 or found[2] == "km"):
        return None
    starts = {
        "min": "minutes",
        "mi": "mi",
        "k": "km",
        "m": "m",
        "f": "ft",
        "s": "seconds",
        "h": "hours",
    }
    unit = next(
        (unit for start, unit in starts.items() if (found[2] or "").startswith(start)), None
    )
    timed = (
        unit in ("minutes", "seconds", "hours")
        if unit
        else found[1] in ("time", "times", "duration")
    )
    return "minutes" if timed else "distance", unit


def names_a_label(heading: str) -> bool:
    """Tell whether a column holds ids or names, which stay text even if they look like numbers."""
    patterns = (*PLACE_COLUMNS["id"], *PLACE_COLUMNS["name"], *LIKELY_IDS, "from|to")
    return matches("|".join(patterns), heading)


def header_score(row: Sequence[Any], role: str, options: TableOptions) -> int:
    """Count the cells that are headings which surgeplan knows or has been told of."""
    told = [*options.where]
    for choice in options.columns.values():
        told += [c for c in (choice if isinstance(choice, list) else [choice]) if type(c) is str]
    tiers = [tier for tiers in usual_columns(role).values() for tier in tiers]
    pattern, keys = "|".join([*tiers, *LIKELY_IDS, "address"]), set(map(key_of, told))
    return sum(
        key_of(cell) in keys
        or matches(pattern, cell)
        or any(known.fullmatch(key_of(cell)) for known in MODEL_COLUMNS.values())
        or (role in LINK_COLUMNS and measure_of(cell) is not None)
        for cell in set(map(str, row[:500]))
        if 0 < len(cell) < 100
    )
