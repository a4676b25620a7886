"""The speed laws, which turn distance into minutes and back."""

import numpy as np

from surgeplan_common.arrays import Floats
from surgeplan_common.contracts.travel import Measure, SpeedLaw, Travel
from surgeplan_common.errors import RefusedError

MILE_METRES = 1609.344


def convert(travel: Travel, cost: Floats, given: Measure, wanted: Measure) -> Floats:
    if given == wanted:
        return cost
    if travel.speed is None:
        message = f"Travel is given in {given}, and this model needs {wanted}. Set travel.speed."
        raise RefusedError("speed_needed", message, "travel.speed")
    minutes_per_unit = 60 / travel.speed
    if travel.speed_law == SpeedLaw.CONSTANT:
        return cost * minutes_per_unit if wanted == Measure.MINUTES else cost / minutes_per_unit
    scale = minutes_per_unit * (MILE_METRES / travel.unit_metres) ** (1 / 3)
    return scale * np.cbrt(cost) ** 2 if wanted == Measure.MINUTES else (cost / scale) ** 1.5
