"""Draws a plan as a map."""

import math
from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from surgeplan.faults import InputError
from surgeplan.schema.plan import Place, Plan
from surgeplan.wording import status_text

Point = tuple[float, float]


def draw(plan: Plan, ax: Axes | None) -> Axes:
    zones, sites, closed = _points(plan.zones), _points(plan.sites), _points(plan.closed_sites)
    if not zones and not sites:
        message = "The plan has no coordinates to draw. Add lat and lon, or x and y, to its tables."
        raise InputError.at("zones", "no_coordinates", message)
    ax = ax or plt.subplots(figsize=(8, 8), layout="constrained")[1]
    palette = plt.get_cmap("tab10")
    colours = {site.id: palette(place % palette.N) for place, site in enumerate(plan.sites)}
    pairs = dict.fromkeys((link.zone, link.site) for link in plan.assignments)
    trips = [(zone, site) for zone, site in pairs if zone in zones and site in sites]
    lines = [(zones[zone], sites[site]) for zone, site in trips]
    tints = [colours[site] for _, site in trips]
    ax.add_collection(LineCollection(lines, colors=tints, linewidths=0.6, alpha=0.6, zorder=1))
    served = {zone for zone, _ in pairs}
    unserved = [at for zone, at in zones.items() if zone not in served]
    for label, points, marker, size, colour in (
        ("Closed site", list(closed.values()), "+", 18, "0.7"),
        ("Zone", [at for zone, at in zones.items() if zone in served], ".", 12, "0.35"),
        ("Zone with no site", unserved, "x", 16, "crimson"),
        ("Open site", list(sites.values()), "^", 60, "black"),
    ):
        if points:
            across, up = np.transpose(points)
            ax.scatter(across, up, size, colour, marker=marker, label=label, zorder=2)
    if latitudes := [p.lat for p in (*plan.zones, *plan.sites) if p.lat is not None]:
        stretch = 1 / max(0.05, math.cos(math.radians(np.mean(latitudes))))
        ax.set(xlabel="Longitude", ylabel="Latitude", aspect=stretch)
    else:
        unit = plan.settings.get("distance_unit")
        ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", aspect=1)
    ax.set_adjustable("datalim")
    ax.set_title(f"{plan.name}\n{status_text(plan)}", parse_math=False)
    ax.legend(loc="upper right")
    return ax


def _points(places: Sequence[Place]) -> dict[str, Point]:
    pairs = {p.id: (p.x, p.y) if p.lat is None else (p.lon, p.lat) for p in places}
    return {key: (x, y) for key, (x, y) in pairs.items() if x is not None and y is not None}
