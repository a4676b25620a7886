"""Draws a plan's map as SVG. It needs no tiles, so it prints and works offline."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from surgeplan.exports.layers import is_geographic, point_of
from surgeplan.exports.outcomes import Outcome
from surgeplan.schema.plan import Place, Plan, PlanSite, PlanZone
from surgeplan.svg import drawing, round_ticks, text
from surgeplan_common.arrays import Floats

RAMP = ("#fdf3c4", "#fcd788", "#f6a95e", "#e4703f", "#b93b30", "#741a2a")
NO_VALUE = "#c9ced4"
PER_DEGREE = {"km": 111.195, "mi": 69.093, "m": 111_195.0}
MARGIN, LEGEND_HEIGHT = 22, 44
MOST_NUMBERED, MOST_LINES = 100, 6000


@dataclass(frozen=True)
class View:
    project: Callable[[Any], Floats]  # From the plan's coordinates to the drawing's.
    height: int
    pixels_per_unit: float


class Maps:
    def __init__(self, plan: Plan, outcome: Outcome | None) -> None:
        self.plan, self.outcome, self.geographic = plan, outcome, is_geographic(plan)
        self.unit = str(plan.settings.get("distance_unit", "km"))
        self.numbers = {site.id: number for number, site in enumerate(plan.sites, 1)}

    def overall(self) -> str:
        plan = self.plan
        links = list(dict.fromkeys((link.zone, link.site) for link in plan.assignments))
        links = links if len(links) <= MOST_LINES else []
        return self._draw(plan.zones, plan.sites, links, 760, whole=True)

    def of_site(self, site: PlanSite, zones: Sequence[PlanZone]) -> str:
        return self._draw(zones, [site], [(zone.id, site.id) for zone in zones], 420, whole=False)

    def _draw(
        self,
        zones: Sequence[PlanZone],
        sites: Sequence[PlanSite],
        links: Sequence[tuple[str, str]],
        width: int,
        whole: bool,
    ) -> str:
        zone_at, site_at = _points(zones), _points(sites)
        rings = {zone.id: _rings(zone.outline) for zone in zones if zone.id in zone_at}
        corners = [ring for own in rings.values() for ring in own]
        if not (points := [*zone_at.values(), *site_at.values()]):
            return ""
        view = self._view(np.vstack([points, *corners]), width)
        zone_at, site_at = (
            dict(zip(at, view.project(list(at.values())).round(1).tolist(), strict=True))
            for at in (zone_at, site_at)
        )
        parts = list(self._zones(zones, zone_at, rings, view, width))
        trips = [(zone_at[z], site_at[s]) for z, s in links if z in zone_at and s in site_at]
        path = "".join(f"M{a[0]} {a[1]}L{b[0]} {b[1]}" for a, b in trips)
        parts.append(f'<path d="{path}" stroke="#1f3a5f" stroke-opacity=".25" stroke-width=".6"/>')
        if whole:
            parts.append(self._target_area(view))
        parts += [self._site(s, site_at[s.id], len(sites)) for s in sites if s.id in site_at]
        parts.append(f'<rect y="{view.height}" width="{width}" height="99" fill="#fff"/>')
        parts += self._scale_bar(view, width)
        if whole and self.outcome:
            parts += _legend(self.outcome, view.height)
        return drawing("Map of the sites and zones", width, view.height + LEGEND_HEIGHT, parts)

    def _view(self, points: Floats, width: int) -> View:
        origin = points[0]
        per_degree = PER_DEGREE.get(self.unit, 1) if self.geographic else 1
        middle = (points[:, 1].min() + points[:, 1].max()) / 2
        squeeze = math.cos(math.radians(middle)) if self.geographic else 1

        def flat(given: Any) -> Floats:
            offsets = np.array(given, np.float64).reshape(-1, 2) - origin
            if self.geographic:  # So that an area across the date line stays in one piece.
                offsets[:, 0] = (offsets[:, 0] + 180) % 360 - 180
            return offsets * (squeeze * per_degree, -per_degree)

        low, high = flat(points).min(axis=0), flat(points).max(axis=0)
        span = high - low if (high - low).max() > 1e-9 else np.ones(2)
        scale = (width - 2 * MARGIN) / max(span[0], span[1] / 0.8)
        height = max(140, round(span[1] * scale) + 2 * MARGIN)
        centre = np.array([width, height]) / 2
        return View(lambda given: (flat(given) - (low + high) / 2) * scale + centre, height, scale)

    def _zones(
        self,
        zones: Sequence[PlanZone],
        at: dict[str, Any],
        rings: dict[str, list[Floats]],
        view: View,
        width: int,
    ) -> Iterator[str]:
        most = max((zone.demand or 0 for zone in zones), default=0)
        largest = min(9, max(1.5, width / 5 / math.sqrt(len(zones) or 1)))
        yield '<g stroke="#555" stroke-width=".3" fill-rule="evenodd">'
        for zone in zones:
            step = self.outcome.step(zone.id) if self.outcome else None
            fill = NO_VALUE if step is None else RAMP[step]
            if rings.get(zone.id):
                yield f'<path d="{_path(rings[zone.id], view)}" fill="{fill}"/>'
            elif zone.id in at:
                share = math.sqrt(max(zone.demand or 0, 0) / most) if most > 0 else 0.5
                (x, y), radius = at[zone.id], largest * (0.35 + 0.65 * share)
                yield f'<circle cx="{x}" cy="{y}" r="{radius:.1f}" fill="{fill}"/>'
        yield "</g>"

    def _site(self, site: PlanSite, at: Sequence[float], count: int) -> str:
        (x, y), numbered = at, count <= MOST_NUMBERED
        radius = 2.5 if not numbered else 10 if count <= 30 else 7.5
        style = f'text-anchor="middle" fill="#fff" font-weight="700" font-size="{radius + 1}"'
        return (
            f'<a href="#site-{self.numbers[site.id]}"><title>{escape(site.name or site.id)}</title>'
            f'<circle cx="{x}" cy="{y}" r="{radius}" fill="#1f3a5f" stroke="#fff"/>'
            f"{text(x, y + 0.38 * radius, str(self.numbers[site.id]), style) * numbered}</a>"
        )

    def _target_area(self, view: View) -> str:
        style = 'fill="none" stroke="#7b2d8e" stroke-width="1.5" stroke-dasharray="6 4"'
        try:
            area = self.plan.settings["target_area"]
            if "polygon" in area:
                return f'<path d="{_path(_rings(area["polygon"]), view)}" {style}/>'
            circle, axes = area["circle"], ("lon", "lat") if self.geographic else "xy"
            ((x, y),) = view.project([circle[axis] for axis in axes])
            radius = circle["radius"] * view.pixels_per_unit
            return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" {style}/>'
        except (LookupError, TypeError, ValueError):  # There is none, or none that can be drawn.
            return ""

    def _scale_bar(self, view: View, width: int) -> list[str]:
        length = round_ticks([0, width / 2 / view.pixels_per_unit])[1:2] or [0]
        pixels, y = length[0] * view.pixels_per_unit, view.height + 20
        return [
            f'<path d="M{width - 10} {y - 5}v5h{-pixels:.1f}v-5" fill="none" stroke="#333"/>',
            text(width - 10, y + 15, f"{length[0]:,g} {self.unit}", 'text-anchor="end"'),
        ]


def _points(places: Sequence[Place]) -> dict[str, Any]:
    return {place.id: point for place in places if (point := point_of(place))}


def _rings(geometry: Any) -> list[Floats]:
    try:
        polygons = geometry["coordinates"]
        polygons = [polygons] if geometry["type"] == "Polygon" else polygons
        rings = [np.array(ring, np.float64)[:, :2] for polygon in polygons for ring in polygon]
    except (LookupError, TypeError, ValueError):
        return []
    return [ring for ring in rings if ring.shape[1] == 2 and (np.abs(ring) < 1e16).all()]


def _path(rings: list[Floats], view: View) -> str:
    paths = []
    for ring in rings:
        points = (2 * view.project(ring)).round() / 2
        moved = np.append(True, (points[1:] != points[:-1]).any(axis=1))
        paths.append("M" + " ".join(f"{x:g} {y:g}" for x, y in points[moved].tolist()) + "Z")
    return "".join(paths)


def _legend(outcome: Outcome, top: int) -> Iterator[str]:
    yield text(8, top + 21, outcome.label, 'font-weight="600"')
    left, steps = 225, len(outcome.edges) - 1
    for at, edge in enumerate(outcome.edges):
        x = left + 48 * at
        if at < max(steps, 1):
            fill = RAMP[outcome.shade(at)]
            yield f'<rect x="{x}" y="{top + 11}" width="48" height="12" fill="{fill}"/>'
        yield text(x, top + 37, outcome.text(edge), 'text-anchor="middle" font-size="11"')
    if outcome.lacking:
        yield f'<rect x="545" y="{top + 11}" width="14" height="12" fill="{NO_VALUE}"/>'
        yield text(563, top + 21, outcome.lacking)
