"""A report's charts."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from itertools import pairwise

from surgeplan.exports.maps import NO_VALUE, RAMP
from surgeplan.exports.outcomes import Outcome, class_of
from surgeplan.schema.base import Figure
from surgeplan.schema.plan import Alternative, Plan
from surgeplan.svg import COLOURS, drawing, linear, round_ticks, text
from surgeplan.wording import figure_text, number_text

WIDTH, MOST_BARS = 380, 15
Bar = tuple[str, float, str, str]  # Label, length, the length in words, colour.


def charts_of(plan: Plan, outcome: Outcome | None) -> Iterator[str]:
    if outcome:
        yield _spread(plan, outcome)
    yield from _by_site(plan)
    frontiers = defaultdict(list)
    for point in plan.alternatives:
        if len(point.figures) >= 2:
            frontiers[point.frontier].append(point)
    yield from (_frontier(points) for points in frontiers.values() if len(points) > 1)


def _spread(plan: Plan, outcome: Outcome) -> str:
    weighted = any(zone.demand for zone in plan.zones)
    totals: dict[int | None, float] = defaultdict(float)
    for zone in plan.zones:
        value = outcome.values.get(zone.id)
        at = None if value is None else class_of(value, outcome.edges)
        totals[at] += max(zone.demand or 0, 0) if weighted else 1
    whole = sum(totals.values()) or 1
    ranges = [f"{outcome.text(a)} to {outcome.text(b)}" for a, b in pairwise(outcome.edges)]
    classes = [
        (label, totals[at], RAMP[outcome.shade(at)])
        for at, label in enumerate(ranges or [outcome.text(outcome.edges[0])])
    ] + [(outcome.lacking, totals[None], NO_VALUE)] * bool(totals[None])
    bars = [(label, size, number_text(size / whole, "%"), fill) for label, size, fill in classes]
    return _bars(f"{outcome.label}, over {'demand' if weighted else 'zones'}", bars)


def _by_site(plan: Plan) -> Iterator[str]:
    measures = {
        "load": "Load",
        "units": "Units",
        "supply": "Supply",
        "wait_minutes": "Minutes of waiting",
    }
    for key, title in measures.items():
        bars = [
            (f"{number}. {site.name or site.id}", value, number_text(value), COLOURS[0])
            for number, site in enumerate(plan.sites, 1)
            if (value := getattr(site, key)) is not None
        ]
        if bars:
            cut = f", the highest {MOST_BARS} of {len(bars):,}" if len(bars) > MOST_BARS else ""
            yield _bars(f"{title} by site{cut}", sorted(bars, key=lambda bar: -bar[1])[:MOST_BARS])


def _bars(title: str, bars: Sequence[Bar]) -> str:
    length = linear(0, max(bar[1] for bar in bars) or 1, 0, 155)
    parts = [text(0, 14, title, 'font-weight="600"')]
    for at, (label, value, words, colour) in enumerate(bars):
        y, size = 26 + 19 * at, max(length(value), 0)
        parts += [
            text(144, y + 11, label if len(label) < 22 else f"{label[:20]}…", 'text-anchor="end"'),
            f'<rect x="150" y="{y}" width="{size:.1f}" height="14" fill="{colour}"/>',
            text(155 + size, y + 11, words),
        ]
    return drawing(title, WIDTH, 30 + 19 * len(bars), parts)


def _frontier(points: list[Alternative]) -> str:
    points = sorted(points, key=lambda point: point.figures[0].value)
    across, up = points[0].figures[:2]
    ticks = [round_ticks([point.figures[axis].value for point in points]) for axis in (0, 1)]
    x = linear(ticks[0][0], ticks[0][-1], 64, WIDTH - 30)
    y = linear(ticks[1][0], ticks[1][-1], 200, 38)
    title = textwrap.shorten(f"Trade-off: {_axis_title(up)}", 56)
    parts = [text(0, 14, title, 'font-weight="600"')]
    for tick in ticks[1]:
        parts.append(f'<path d="M56 {y(tick):.1f}H{WIDTH - 20}" stroke="#ddd"/>')
        parts.append(text(52, y(tick) + 4, _tick(tick, up), 'text-anchor="end"'))
    parts += [text(x(tick), 220, _tick(tick, across), 'text-anchor="middle"') for tick in ticks[0]]
    parts.append(text(WIDTH / 2 + 16, 238, _axis_title(across), 'text-anchor="middle"'))
    for point in points:
        left, top = x(point.figures[0].value), y(point.figures[1].value)
        hint = escape("; ".join(f"{f.label} {figure_text(f)}" for f in point.figures))
        parts.append(
            f'<circle cx="{left:.1f}" cy="{top:.1f}" r="3.5" fill="{COLOURS[bool(point.marks)]}">'
            f"<title>{hint}</title></circle>"
        )
        if point.marks:
            side = 'text-anchor="end" dx="-3"' if left > WIDTH / 2 else 'dx="3"'
            parts.append(text(left, top - 7, ", ".join(point.marks), f'{side} font-size="10"'))
    return drawing(title, WIDTH, 246, parts)


def _axis_title(figure: Figure) -> str:
    return figure.label + (f" ({figure.unit})" if figure.unit else "")


def _tick(value: float, figure: Figure) -> str:
    return f"{100 * value:.6g}" if figure.unit == "%" else f"{value:,.9g}"
