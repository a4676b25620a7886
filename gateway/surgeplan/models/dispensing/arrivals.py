"""The arrival profile, and the rate that is planned for."""

import math
from collections.abc import Callable

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults
from surgeplan.schema.base import Notice
from surgeplan.schema.dispensing import DispensingSettings
from surgeplan_common.arrays import Floats

MOST_SHIFTS = 200  # For staffing that follows the profile.


def _bump(at: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((at - centre) / width) ** 2)


# Relative rates, from the share of the window that has passed and the hours since opening.
SHAPES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "steady": lambda share, hour: np.ones_like(share),
    "early_rush": lambda share, hour: 0.25 + np.exp(-3 * share),
    "single_peak": lambda share, hour: 0.25 + _bump(share, 0.4, 0.18),
    "two_peaks": lambda share, hour: 0.25 + _bump(share, 0.25, 0.1) + _bump(share, 0.7, 0.1),
    "daytime": lambda share, hour: 1 + 0.7 * np.cos(2 * np.pi * (hour - 6) / 24),
    "late_rush": lambda share, hour: 0.25 + np.exp(-3 * (1 - share)),
}


def cut(window_hours: float, piece_hours: float) -> Floats:
    """Return the edges, in hours, of pieces that fill the window. The last may be shorter."""
    count = max(1, math.ceil(window_hours / piece_hours - 1e-9))
    return np.append(np.arange(count) * piece_hours, window_hours)


def hourly_rates(settings: DispensingSettings) -> Floats:
    """Return each hour's arrival rate, over the window's mean rate."""
    edges, profile = cut(settings.window_hours, 1), settings.arrivals.profile
    if isinstance(profile, str):
        middles = (edges[1:] + edges[:-1]) / 2
        rates = SHAPES[profile](middles / settings.window_hours, middles)
    else:
        rates = np.resize(np.array(profile, np.float64), len(edges) - 1)
    rates = rates / rates.max()
    return rates / np.average(rates, weights=np.diff(edges))


def planning_factor(settings: DispensingSettings) -> float:
    """Return the rate to staff for, over the mean. It is at least 1, or some would go unserved."""
    if (quantile := settings.arrivals.plan_for_quantile) is None:
        return 1.0
    rates, hours = hourly_rates(settings), np.diff(cut(settings.window_hours, 1))
    return max(1.0, float(np.quantile(rates, quantile, weights=hours, method="inverted_cdf")))


def check_arrivals(case: Case, settings: DispensingSettings, faults: Faults) -> None:
    profile, window = settings.arrivals.profile, settings.window_hours
    hours = len(cut(window, 1)) - 1
    if settings.shifts.follow_arrivals and window / settings.shifts.hours > MOST_SHIFTS:
        message = (
            f"Shifts of {settings.shifts.hours:g} hours cut the window into more than "
            f"{MOST_SHIFTS}. Make them at least {math.ceil(window / MOST_SHIFTS)} hours long."
        )
        faults.add("dispensing.shifts.hours", "too_many_shifts", message)
    if not isinstance(profile, str) and not any(profile[:hours]):
        message = f"The profile is all zero in the window's {hours} hours. Give one a rate above 0."
        faults.add("dispensing.arrivals.profile", "bad_value", message)
        return
    if not isinstance(profile, str) and len(profile) > hours:
        message = (
            f"The arrival profile lists {len(profile):,} hours, and the window has {window:g}. "
            f"Everyone is taken to come in the first {hours:,}."
        )
        case.warnings.append(Notice(code="profile_longer_than_window", message=message))
    if settings.arrivals.plan_for_quantile is not None and planning_factor(settings) < 1 + 1e-9:
        message = (
            f"The {settings.arrivals.plan_for_quantile:g} quantile of the arrival profile is not "
            "above its mean, so the plan is for the mean. Raise the quantile, or set the profile."
        )
        case.warnings.append(Notice(code="quantile_not_above_mean", message=message))
