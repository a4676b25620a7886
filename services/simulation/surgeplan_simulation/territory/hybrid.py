"""The paper's heuristic (section 4.2): eject zones, and reinsert them by branch and bound."""

import math
from collections.abc import Iterator

import numpy as np

from surgeplan_common.arrays import Flags, Indices
from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.regions import Region
from surgeplan_common.contracts.territory import (
    EjectionPass,
    Fieldwork,
    SearchRegionsRequest,
    SearchRegionsResponse,
)
from surgeplan_common.stopping import Budget
from surgeplan_simulation.territory.ledger import Ledger
from surgeplan_simulation.territory.sampling import draw_shifts
from surgeplan_simulation.territory.sizing import SEARCH, confirmation_shifts, run_fleet

# The paper's parameters.
FIRST_POOL_SIZE, POOL_GROWTH, PATIENCE, LEAST_SHIFTS = 2, 3, 7, 25
# Ours. On 25 shifts a small region's fleet is mostly luck, and would fail its confirmation.
REQUESTS_PER_REGION = 10_000
MOST_BRANCHES = 200
NO_FLEET = 10**7


def ejection_pass(
    request: SearchRegionsRequest, state: EjectionPass, confirmed: Ledger, budget: Budget
) -> Iterator[SearchRegionsResponse]:
    """Run through the pool sizes once, from one incumbent."""
    heuristic, bases = _Heuristic(request, state, budget), len(request.start)
    incumbent = [heuristic.memory.sized(region) for region in request.start]
    best, record, iterations = None, state.best_units or math.inf, 0

    def response(last: bool = False) -> SearchRegionsResponse:
        units = best.total_units if best else None
        progress = Progress(units, bases, iterations, units == bases)
        return SearchRegionsResponse(progress, best, heuristic.memory.recent() if last else None)

    size, largest, stale, changed = FIRST_POOL_SIZE, FIRST_POOL_SIZE + POOL_GROWTH, 0, True
    while True:
        if changed and _cost(incumbent) < min(record, NO_FLEET):
            plan = confirmed.plan(incumbent)
            if plan and plan.total_units < record:
                best, record = plan, plan.total_units
                yield response()
        if size > largest or record == bases or budget.spent(iterations):
            break
        found, iterations = heuristic.improve(incumbent, size), iterations + 1
        changed = found is not None
        if found:
            incumbent, largest, stale = found, size + POOL_GROWTH, 0
        elif (stale := stale + 1) == PATIENCE:
            size, stale = size + 1, 0
    for region in incumbent:
        heuristic.memory.sized(region)
    yield response(last=True)


def _cost(regions: list[Region]) -> int:
    return sum(region.units or NO_FLEET for region in regions)


class _Heuristic:
    def __init__(self, request: SearchRegionsRequest, state: EjectionPass, budget: Budget) -> None:
        work, seed = request.work, request.limits.seed
        self.work: Fieldwork = work
        self.required: Flags = request.required
        self.budget, self.random = budget, np.random.default_rng([seed, SEARCH, 1, state.number])
        wanted = REQUESTS_PER_REGION * len(request.start) / work.requests_per_shift.sum()
        count = max(LEAST_SHIFTS, int(min(wanted, confirmation_shifts(work) / 4)))
        zones = np.arange(len(work.requests_per_shift), dtype=np.int32)
        shifts = draw_shifts(work, zones, count, np.random.default_rng([seed, SEARCH]))
        self.memory = Ledger(lambda r: run_fleet(work, shifts, r, 1, resize=True), state.memory)

    def improve(self, incumbent: list[Region], size: int) -> list[Region] | None:
        """Return a solution with fewer units that moves `size` zones, if one is found."""
        remaining, pool = self._eject(incumbent, size)
        best, record, branches = None, _cost(incumbent), 0

        def branch(regions: list[Region], waiting: list[int]) -> None:
            nonlocal best, record, branches
            if _cost(regions) >= record:
                return
            if not waiting:
                best, record = regions, _cost(regions)
                return
            minutes = self.work.drives.from_site[waiting[0], [region.site for region in regions]]
            for at in np.argsort(minutes, kind="stable")[: np.isfinite(minutes).sum()].tolist():
                if (branches := branches + 1) > MOST_BRANCHES or self.budget.spent():
                    return
                zones = np.sort(np.append(regions[at].zones, np.int32(waiting[0])))
                grown = self.memory.sized(regions[at]._replace(zones=zones))
                branch([*regions[:at], grown, *regions[at + 1 :]], waiting[1:])

        branch(remaining, pool)
        return best

    def _eject(self, incumbent: list[Region], size: int) -> tuple[list[Region], list[int]]:
        """Eject zones, more often from large fleets and from close to other bases."""
        regions, pool, minutes = list(incumbent), list[int](), self.work.drives.from_site
        for _ in range(size):
            load = np.array([(r.units or NO_FLEET) * (len(r.zones) > 1) for r in regions], float)
            if not load.any():
                break
            at = self.random.choice(len(regions), p=load / load.sum())
            zones, others = regions[at].zones, [r.site for r in regions[:at] + regions[at + 1 :]]
            away = minutes[zones][:, others].min(axis=1, initial=1e9)
            closeness = 1 / (away + 1e-3 * self.work.promise.limit_minutes)
            zone = int(self.random.choice(zones, p=closeness / closeness.sum()))
            pool.append(zone)
            regions[at] = regions[at]._replace(zones=zones[zones != zone])
            if minutes[zone, regions[at].site] == 0 and not self.required[regions[at].site]:
                regions[at] = self._rebased(regions[at], others)
        return [self.memory.sized(region) for region in regions], pool

    def _rebased(self, region: Region, taken: list[int]) -> Region:
        """Try new bases in order of workload, for a region whose base's zone has left."""
        zones: Indices = region.zones
        workload = (self.work.requests_per_shift[zones] + 1e-9) @ self.work.drives.from_site[zones]
        workload[taken] = np.inf
        for site in np.argsort(workload, kind="stable")[:3].tolist():
            if np.isfinite(workload[site]) and self.memory.sized(region._replace(site=site)).units:
                return region._replace(site=site)
        return region
