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
