"""How travel plus waiting is spread, over everyone and over the groups that the user names."""

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults, quote
from surgeplan.schema.dispensing import DispensingSettings
from surgeplan.schema.dispensing_reports import MinutesSpread, ZoneMinutes
from surgeplan_common.arrays import Floats

WORST_ZONES = 5
MOST_CATEGORIES = 500


def read_groups(
    case: Case, settings: DispensingSettings, vehicles: Floats, faults: Faults
) -> dict[str, Floats]:
    """Return each group's members by zone."""
    table, groups = case.zones.table, {"everyone": vehicles}
    for group in settings.groups:
        column = group.column
        if not table.require(column, faults):
            continue
        if group.kind == "count":
            groups[column] = table.numbers(column, faults, default=0)
        elif group.kind == "share":
            groups[column] = vehicles * table.numbers(column, faults, default=0, most=1)
        elif len(names := sorted(set(cells := table.texts(column)) - {""})) <= MOST_CATEGORIES:
            labels = np.array(cells)
            groups |= {f"{column}={name}": vehicles * (labels == name) for name in names}
        else:
            message = (
                f"{quote(column)} has {len(names):,} categories, and the limit is "
                f'{MOST_CATEGORIES}. Merge some, or set its kind to "count".'
            )
            faults.extend([table.fault("too_many_groups", message, column=column)])
    return groups


def spreads(case: Case, groups: dict[str, Floats], minutes: Floats) -> list[MinutesSpread]:
    """Return nothing for a group that is empty, or that has members who are not served."""
    found = []
    for name, members in groups.items():
        rows = np.flatnonzero(members > 0)
        if not len(rows) or not np.isfinite(minutes[rows]).all():
            continue
        values, weights = minutes[rows], members[rows]
        median, p90 = np.quantile(values, [0.5, 0.9], weights=weights, method="inverted_cdf")
        worst = rows[np.argsort(-values, kind="stable")[:WORST_ZONES]]
        found.append(
            MinutesSpread(
                group=name,
                size=weights.sum(),
                mean_minutes=np.average(values, weights=weights),
                median_minutes=median,
                p90_minutes=p90,
                worst_zones=[
                    ZoneMinutes(zone=case.zones.ids[r], minutes=minutes[r]) for r in worst
                ],
            )
        )
    return found
