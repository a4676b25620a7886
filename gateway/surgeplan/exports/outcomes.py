"""The one measure by which a report shows how zones fare."""

import math
from bisect import bisect_right
from dataclasses import dataclass

from surgeplan.exports.rows import zone_rows
from surgeplan.schema.plan import Plan
from surgeplan.svg import round_ticks

SHADES = 6
USUAL_SHARE = 0.97


@dataclass(frozen=True)
class Outcome:
    label: str
    is_share: bool  # More is then better.
    values: dict[str, float]  # By zone.
    edges: list[float]  # Of the map's classes.
    lacking: str  # What to call the zones with no value; empty if there are none.

    def step(self, zone: str) -> int | None:
        if zone not in self.values:
            return None
        return self.shade(class_of(self.values[zone], self.edges))

    def shade(self, at: int) -> int:
        """Return a class's place on the colour ramp, where darker is worse."""
        last = len(self.edges) - 2
        return round((SHADES - 1) * (last - at if self.is_share else at) / last) if last > 0 else 1

    def text(self, value: float) -> str:
        return f"{100 * value:.4g}%" if self.is_share else f"{value:,.6g}"


def class_of(value: float, edges: list[float]) -> int:
    return max(0, min(bisect_right(edges, value) - 1, len(edges) - 2))


def outcome_of(plan: Plan) -> Outcome | None:
    unit, rows = plan.settings.get("distance_unit", ""), zone_rows(plan)
    timed = {"dispensing": "Minutes of travel and waiting", "territory": "Minutes to respond"}
    measures = {
        "availability.mean": ("Chance of a free unit", True),
        "minutes": (timed.get(plan.model, "Minutes"), False),
        "distance": (f"Distance to site ({unit})", False),
        "travel_minutes": ("Minutes of travel", False),
    }
    if plan.model in ("coverage", "phased"):
        measures = {"covered_share": ("Share of demand met", True)} | measures
    for column, (label, is_share) in measures.items():
        if values := {row["id"]: row[column] for row in rows if column in row}:
            edges = (round_ticks if is_share else _trip_edges)(list(values.values()))
            rest = [row for row in rows if column not in row]
            lacking = "no figure" if any("site" in row for row in rest) else "not served"
            return Outcome(label, is_share, values, edges, lacking if rest else "")
    return None


def _trip_edges(values: list[float]) -> list[float]:
    """Give the few remote zones one wide class, or all the others would share the first."""
    usual = sorted(values)[: math.ceil(USUAL_SHARE * len(values))]
    edges, widest = round_ticks(usual), round_ticks(values)
    if len(edges) < 2 or max(values) <= edges[-1]:
        return widest
    return [*edges[:SHADES], widest[-1]]
