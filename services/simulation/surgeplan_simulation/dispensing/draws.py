"""When a station's vehicles come, and how long each takes."""

import math

import numpy as np

from surgeplan_common.arrays import Floats
from surgeplan_common.compiled import kernel
from surgeplan_common.randomness import Stream, exponential, normal, uniform


@kernel
def draw_arrivals(visits: float, edges: Floats, arrived_share: Floats, random: Stream) -> Floats:
    """Return the ascending minutes of a Poisson process whose rate is constant between edges."""
    minutes = np.empty(int(visits + 10 * math.sqrt(visits)) + 100)  # Overflows once in 1e23 runs.
    count, expected = 0, exponential(random)
    for piece in range(len(edges) - 1):
        before, after = visits * arrived_share[piece], visits * arrived_share[piece + 1]
        gap = (edges[piece + 1] - edges[piece]) / (after - before)
        while expected < after and count < len(minutes):
            minutes[count] = edges[piece] + (expected - before) * gap
            expected += exponential(random)
            count += 1
    return minutes[:count]


@kernel
def draw_service(count: int, mean: float, cv: float, random: Stream) -> Floats:
    """Return gamma times, by Marsaglia and Tsang's method.

    A normal time cut off at 0 would miss the mean and the cv that the formulas assume.
    """
    minutes = np.empty(count)
    shape = 1 / max(cv * cv, 1e-30)
    offset = shape + (shape < 1) - 1 / 3
    slope = 1 / math.sqrt(9 * offset)
    for at in range(count):
        draw = 1.0
        while cv > 1e-6:
            z = normal(random)
            cube, chance = (1 + slope * z) ** 3, uniform(random)
            if cube > 0 and (
                chance < 1 - 0.0331 * z**4
                or math.log(chance) < z * z / 2 + offset * (1 - cube + math.log(cube))
            ):
                draw = offset * cube / shape
                if shape < 1:
                    draw *= uniform(random) ** (1 / shape)
                break
        minutes[at] = mean * draw
    return minutes
