"""The continuous knapsack, which is a site's subproblem when demand is priced."""

from surgeplan_common.arrays import Floats
from surgeplan_common.compiled import inner


@inner
def fill_knapsack(
    worth: Floats, size: Floats, count: int, room: float
) -> tuple[float, float, float]:
    """Return the best total, the worth a unit at the margin, and the share taken at that worth.

    The first `count` items have positive worths a unit. Both arrays are overwritten.
    """
    everything = total = 0.0
    for item in range(count):
        everything += size[item]
        total += size[item] * worth[item]
    if everything <= room:
        return total, 0.0, 0.0
    total = 0.0
    while count:  # Quickselect.
        pivot, above, gained, level = worth[count // 2], 0.0, 0.0, 0.0
        for item in range(count):
            if worth[item] > pivot:
                above += size[item]
                gained += size[item] * worth[item]
            elif worth[item] == pivot:
                level += size[item]
        if above <= room <= above + level:
            return total + gained + (room - above) * pivot, pivot, (room - above) / level
        side, kept = 1.0 if above > room else -1.0, 0
        if side < 0:
            total, room = total + gained + level * pivot, room - above - level
        for item in range(count):
            if side * (worth[item] - pivot) > 0:
                worth[kept], size[kept] = worth[item], size[item]
                kept += 1
        count = kept
    return total, 0.0, 0.0
