"""Lognormal demand, given by its mean and its coefficient of variation."""

import numpy as np

from surgeplan_common.arrays import Floats


def lognormal_factor(cv: Floats | float, z: Floats | float) -> Floats:
    """Return demand over its mean at the standard normal deviate `z`."""
    sigma = np.sqrt(np.log1p(np.square(cv)))
    return np.exp(z * sigma - sigma**2 / 2)
