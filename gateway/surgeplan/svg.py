"""What charts and maps in SVG are built from."""

import math
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
Scale = Callable[[Any], float]


def drawing(title: str, width: float, height: float, parts: Iterable[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" '
        f'font-family="system-ui, sans-serif" font-size="12"><title>{escape(title)}</title>'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'
    )


def linear(low: float, high: float, start: float, end: float) -> Scale:
    return lambda value: (
        start + (end - start) * ((value - low) / (high - low) if high > low else 0.5)
    )


def round_ticks(values: Sequence[float]) -> list[float]:
    """Return about five round numbers that enclose the values."""
    low, high = min(values, default=0), max(values, default=1)
    if math.isclose(low, high, rel_tol=1e-6, abs_tol=1e-12):
        return [(low + high) / 2]
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    steps = (power * factor for factor in (1, 2, 5, 10, 20))
    step = next(step for step in steps if (high - low) / step <= 5)
    return [step * n for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(words)}</text>'
