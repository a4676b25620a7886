"""Means and intervals of long rows of figures, without keeping every replication."""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from surgeplan_common.arrays import Floats


class Tally:
    def __init__(self) -> None:
        self._count = 0
        self._mean: Any = 0.0
        self._squares: Any = 0.0

    def add(self, row: Floats) -> None:
        self._count += 1
        step = row - self._mean
        self._mean = self._mean + step / self._count
        self._squares = self._squares + step * (row - self._mean)

    def summary(self) -> Floats:
        """Return two rows: the means, and the half widths of their 95% intervals."""
        error = np.sqrt(self._squares / (self._count - 1) / self._count)
        return np.array([self._mean, stdtrit(self._count - 1, 0.975) * error])
