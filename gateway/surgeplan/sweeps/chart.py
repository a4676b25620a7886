"""Draws one figure of a sweep as SVG: the key with most values across, a line for the others."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from html import escape

from surgeplan.schema.base import Figure
from surgeplan.schema.sweep import Sweep, SweepRow, Variation
from surgeplan.svg import COLOURS, Scale, drawing, linear, round_ticks, text
from surgeplan.sweeps.table import figure_of, note_of
from surgeplan.sweeps.variants import changes_text, value_text
from surgeplan.wording import figure_text

WIDTH, LEFT, RIGHT, TOP, BOTTOM = 640, 84, 616, 44, 300
MARGIN = 36  # Between the plot's sides and its first and last points.
LINE_HEIGHT = 18
LABEL_WIDTH = 44


def chart(sweep: Sweep, figure: Figure | None) -> str:
    """`figure` is None when no variant has a plan."""
    across = max(sweep.vary, key=lambda variation: len(variation.values))
    series: dict[str, list[SweepRow]] = defaultdict(list)
    for row in sweep.rows:
        series[changes_text({k: v for k, v in row.changes.items() if k != across.key})].append(row)
    key, unit = (figure.key, figure.unit) if figure else ("", "")
    shown = [own for row in sweep.rows if (own := figure_of(row, key))]
    ticks = round_ticks([end for f in shown for end in (f.value, f.low, f.high) if end is not None])
    x, y = _across(across), linear(ticks[0], ticks[-1], BOTTOM, TOP)
    title = figure.label + (f" ({unit})" if unit else "") if figure else "No variant has a plan"
    parts = [text(16, 22, title, 'font-size="15" font-weight="600"')]
    for tick in ticks if shown else ():
        parts.append(f'<path d="M{LEFT} {y(tick):.1f}H{RIGHT}" stroke="#ddd"/>')
        label = f"{100 * tick:.10g}%" if unit == "%" else f"{tick:,.12g}"
        parts.append(text(LEFT - 8, y(tick) + 4, label, 'text-anchor="end"'))
    parts += _axis(across, x)
    notes = []
    for place, (name, rows) in enumerate(series.items()):
        colour = COLOURS[place % len(COLOURS)]
        aside = (place - (len(series) - 1) / 2) * min(8, 40 / len(series))
        parts += _series(rows, across, key, x, y, colour, aside)
        notes += [(f"\N{BLACK CIRCLE} {name}", colour)] if name else []
    if len(shown) < len(sweep.rows):
        notes.append(("\N{MULTIPLICATION SIGN} no plan, or no such figure", "#444"))
    if any(row.relaxed or row.stopped_early for row in sweep.rows):
        notes.append(("\N{WHITE CIRCLE} a limit was relaxed, or the search was stopped", "#444"))
    for place, (note, colour) in enumerate(notes):
        parts.append(text(LEFT, BOTTOM + 80 + LINE_HEIGHT * place, note, f'fill="{colour}"'))
    height = BOTTOM + 74 + LINE_HEIGHT * len(notes)
    return drawing(title, WIDTH, height, parts)


def _series(
    rows: list[SweepRow],
    across: Variation,
    key: str,
    x: Scale,
    y: Scale,
    colour: str,
    aside: float,
) -> Iterator[str]:
    """Marks that would hide those of another series are moved `aside`."""
    previous, joined = None, _is_numeric(across)
    for row in sorted(rows, key=lambda row: x(row.changes[across.key])):
        at, figure = x(row.changes[across.key]), figure_of(row, key)
        about = f"{changes_text(row.changes)}: {figure_text(figure) if figure else row.status}"
        hint = f"<title>{escape(f'{about}. {note_of(row)}'.strip())}</title>"
        at += 0 if joined and figure else aside
        if figure is None:
            cross = f"M{at - 4:.1f} {BOTTOM + 8}l8 8m0 -8l-8 8"
            yield f'<path d="{cross}" stroke="{colour}" stroke-width="2">{hint}</path>'
            previous = None
            continue
        point = f"{at:.1f} {y(figure.value):.1f}"
        if previous and joined:
            yield f'<path d="M{previous}L{point}" stroke="{colour}" stroke-width="2"/>'
        if figure.low is not None and figure.high is not None:
            whisker = f"M{at:.1f} {y(figure.low):.1f}V{y(figure.high):.1f}"
            yield f'<path d="{whisker}" stroke="{colour}"/>'
        fill = "#fff" if row.relaxed or row.stopped_early else colour
        yield (
            f'<circle cx="{at:.1f}" cy="{y(figure.value):.1f}" r="4" fill="{fill}" '
            f'stroke="{colour}" stroke-width="2">{hint}</circle>'
        )
        previous = point


def _axis(across: Variation, x: Scale) -> Iterator[str]:
    yield f'<path d="M{LEFT} {BOTTOM}H{RIGHT}" stroke="#444"/>'
    last = -math.inf
    for value in sorted(across.values, key=x):
        if x(value) - last >= LABEL_WIDTH:
            last, label = x(value), textwrap.fill(value_text(value), 24, max_lines=1)
            yield text(last, BOTTOM + 32, label, 'text-anchor="middle"')
    yield text((LEFT + RIGHT) / 2, BOTTOM + 54, across.key, 'text-anchor="middle"')


def _is_numeric(variation: Variation) -> bool:
    return all(type(value) in (int, float) for value in variation.values)


def _across(variation: Variation) -> Scale:
    values = variation.values
    if _is_numeric(variation):
        return linear(min(values), max(values), LEFT + MARGIN, RIGHT - MARGIN)
    by_place = linear(-0.5, len(values) - 0.5, LEFT, RIGHT)
    return lambda value: by_place(values.index(value))
