"""Confidence intervals over independent replications."""

import numpy as np
from scipy.special import stdtrit

from surgeplan_common.arrays import Floats


def mean_and_half_width(samples: Floats, confidence: float = 0.95) -> tuple[Floats, Floats]:
    """Return Student's two-sided interval along the first axis, which needs two entries."""
    count = len(samples)
    if count < 2:
        raise ValueError(f"an interval needs two replications, not {count}")
    error = np.std(samples, axis=0, ddof=1) / np.sqrt(count)
    return np.mean(samples, axis=0), stdtrit(count - 1, (1 + confidence) / 2) * error


def ratio_samples(top: Floats, bottom: Floats) -> Floats:
    """Return samples whose mean is the ratio of the totals, and whose spread is its error.

    This is the delta method, along the first axis. A ratio to nothing is 0.
    """
    scale = np.where(bottom.any(axis=0), bottom.mean(axis=0), np.inf)
    ratio = top.mean(axis=0) / scale
    return ratio + (top - ratio * bottom) / scale
