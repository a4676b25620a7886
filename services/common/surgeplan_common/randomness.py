"""Random numbers inside kernels: SplitMix64 on a state that the caller owns.

Only `stream` may be called from Python.
"""

import math

import numpy as np
from numpy.typing import NDArray

from surgeplan_common.compiled import inlined

Stream = NDArray[np.uint64]


def stream(seed: int, *labels: int) -> Stream:
    """Return the state of one stream. Different labels give independent streams."""
    state = np.random.SeedSequence(seed, spawn_key=labels).generate_state(1, np.uint64)
    return state.astype(np.uint64)


@inlined
def _mix(bits: np.uint64) -> float:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inlined
def uniform(state: Stream) -> float:
    """Return a number in [0, 1)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return _mix(state[0])


@inlined
def below(state: Stream, count: int) -> int:
    return int(uniform(state) * count)


@inlined
def exponential(state: Stream) -> float:
    """Return a draw with mean 1."""
    return -math.log(1.0 - uniform(state))


@inlined
def normal(state: Stream) -> float:
    """Return a draw with mean 0 and variance 1, by Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(state) - 1, 2 * uniform(state) - 1
        square = x * x + y * y
        if 0 < square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)
