"""Simulated figures, each with its interval."""

import math

from surgeplan.schema.base import Figure, Interval
from surgeplan_common.arrays import Floats
from surgeplan_common.intervals import mean_and_half_width


def intervals(samples: Floats, least: float = 0.0, most: float = math.inf) -> list[Interval]:
    """Return an interval per column of replications by items, kept within what is possible."""
    means, halves = mean_and_half_width(samples)
    return [
        Interval(mean=mean, low=max(least, mean - half), high=min(most, mean + half))
        for mean, half in zip(means.tolist(), halves.tolist(), strict=True)
    ]


def interval(samples: Floats, least: float = 0.0, most: float = math.inf) -> Interval:
    return intervals(samples[:, None], least, most)[0]


def simulated_figure(key: str, label: str, estimate: Interval, unit: str = "") -> Figure:
    return Figure(
        key=key, label=label, value=estimate.mean, unit=unit, low=estimate.low, high=estimate.high
    )


def summarised(summary: Floats, most: float = math.inf) -> list[Interval]:
    """Return an interval per column of two rows, the means and their half widths."""
    means, halves = summary.clip(0, most).tolist()
    return [
        Interval(mean=mean, low=max(0.0, mean - half), high=min(most, mean + half))
        for mean, half in zip(means, halves, strict=True)
    ]
