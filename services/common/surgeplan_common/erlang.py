"""Erlang's loss formula, by its recursion: the closed form overflows. Loads are in erlangs."""

import math

import numpy as np

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.compiled import inlined, kernel, lean_kernel
from surgeplan_common.contracts.availability import TARGET_TOLERANCE


@inlined
def _head_start(units: float, load: float) -> tuple[int, float]:
    """Return a count below `units` and about 1 / B there. The recursion forgets the error."""
    first = max(0, int(min(units, load) - 10 * math.sqrt(load)) - 10)
    return first, load / (load - first)


@lean_kernel
def loss(units: int, load: float) -> float:
    """Return B, the chance that all units are busy."""
    if units == 0 or load <= 0:
        return 0.0 if units else 1.0
    first, inverse = _head_start(units, load)
    per_load = 1 / load
    for count in range(first + 1, units + 1):
        inverse = 1 + count * per_load * inverse
        if inverse > 1e200:
            return 0.0
    return 1 / inverse


@kernel
def least_units(loads: Floats, target: float) -> Counts:
    """Return, for each load, the fewest units of which one is free with the chance `target`."""
    units = np.empty(len(loads), np.int64)
    for at in range(len(loads)):
        load = max(loads[at], 1e-100)
        count, inverse = _head_start(target * load, load)
        while count == 0 or 1 / inverse > 1 - target + TARGET_TOLERANCE:
            count += 1
            inverse = 1 + count / load * inverse
        units[at] = count
    return units
