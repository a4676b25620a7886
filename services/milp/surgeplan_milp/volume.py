"""The volume algorithm: a subgradient ascent that steers by a running mean of its subgradients.

The same mean of the relaxed solutions nears a solution of the linear relaxation.
"""

from collections.abc import Callable

import numpy as np

from surgeplan_common.arrays import Floats

# From multipliers to a bound, a supergradient there, and the relaxed solution.
Oracle = Callable[[Floats], tuple[float, Floats, Floats]]

PATIENCE = 15
SMALLEST_STEP = 1e-5


class Volume:
    """Maximises a concave function from `least` to `most`. Steps are divided by `size`."""

    def __init__(
        self, oracle: Oracle, start: Floats, size: Floats, least: float, most: float
    ) -> None:
        self._oracle, self._least, self._most = oracle, least, most
        self._weight = np.divide(1, size, out=np.zeros(len(size)), where=size > 0)
        self.multipliers = start
        self.bound, self._direction, self.mean_solution = oracle(start)
        self._step, self._failures = 0.1, 0

    @property
    def converged(self) -> bool:
        return self._step < SMALLEST_STEP

    def advance(self, target: float) -> None:
        """Take one step. `target` is the value of a known solution, or a guess at one."""
        centre, direction = self.multipliers, self._direction
        blocked = np.where(direction < 0, centre <= self._least, centre >= self._most)
        heading = np.where(blocked, 0, direction * self._weight)
        # Sums, not `@`: BLAS would start threads, and round differently with their number.
        if (norm := (heading * direction).sum()) <= 0 or target <= self.bound:
            heading, norm = np.zeros(len(centre)), 1.0
        length = self._step * (target - self.bound) / norm
        trial = np.clip(centre + length * heading, self._least, self._most)
        value, slope, solution = self._oracle(trial)
        change = np.where(blocked & (slope * direction >= 0), 0, slope - direction)
        spread = (change * change * self._weight).sum()
        shortest = -(change * heading).sum() / spread if spread > 0 else 1.0
        blend = min(max(shortest, 0.01), 0.1)
        self._direction = direction + blend * (slope - direction)
        self.mean_solution = self.mean_solution + blend * (solution - self.mean_solution)
        if value > self.bound + 1e-12 * abs(value):
            if (slope * heading).sum() >= 0:
                self._step = min(2.0, 1.1 * self._step)
            self.multipliers, self.bound, self._failures = trial, value, 0
        else:
            self._failures += 1
            if self._failures % PATIENCE == 0:
                self._step *= 0.66
