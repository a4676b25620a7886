"""What OpenStreetMap's tags mean for a car."""

import math
import re
from collections.abc import Mapping

Tags = Mapping[str, str]

ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # The most specific first.
OPEN = {"yes", "designated", "permissive", "destination", "customers", "delivery", "official"}
BARRED = {"no", "private", "agricultural", "forestry", "emergency", "psv", "bus", "military"}
BARRED |= {"permit", "restricted"}
BLOCKS = {"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "sump_buster"}
BLOCKS |= {"kissing_gate", "stile", "turnstile", "chain", "debris"}
KMH_PER = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
LIMIT = re.compile(r"\s*(\d{1,3}(?:\.\d+)?)\s*(km/h|kmh|kph|mph|knots|)\s*")
WALKING_KMH = 6.0


def access(tags: Tags, side: str = "") -> bool | None:
    """Return whether a car may pass, or None if no tag says. `side` is such as ":forward"."""
    for key in ACCESS_KEYS:
        values = {value.strip() for value in tags.get(key + side, tags.get(key, "")).split(";")}
        if values & (OPEN | BARRED):
            return bool(values & OPEN)
    return None


def directions(tags: Tags) -> tuple[bool, bool]:
    """Return whether a car may drive with the order of the way's nodes, and against it."""
    if tags.get("area") == "yes" or tags.get("smoothness") == "impassable":
        return False, False
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    keys = ("oneway:motorcar", "oneway:motor_vehicle", "oneway")
    oneway = next((tags[key] for key in keys if key in tags), "yes" if implied else "no")
    if oneway == "reversible":  # Its direction depends on the hour.
        return False, False
    usual = tags["highway"] != "track" and tags.get("service") != "emergency_access"
    forward, backward = (access(tags, side) for side in (":forward", ":backward"))
    return (
        (usual if forward is None else forward) and oneway not in ("-1", "reverse"),
        (usual if backward is None else backward) and oneway not in ("yes", "true", "1"),
    )


def limit_kmh(tags: Tags, side: str) -> float:
    """Return the lowest limit that is given as a number, or NaN."""
    text = tags.get(f"maxspeed{side}", tags.get("maxspeed", ""))
    if text == "walk":
        return WALKING_KMH
    found = (LIMIT.fullmatch(part) for part in text.split(";"))
    limits = [float(match[1]) * KMH_PER[match[2]] for match in found if match]
    return min((limit for limit in limits if limit > 0), default=math.nan)


def blocks_cars(tags: Tags) -> bool:
    """Judge a barrier. A gate is taken to be open unless its access says otherwise."""
    allowed = access(tags)
    return tags.get("barrier") in BLOCKS if allowed is None else not allowed


def can_stop_on(tags: Tags) -> bool:
    return not tags["highway"].startswith("motorway") and tags.get("tunnel") != "yes"
