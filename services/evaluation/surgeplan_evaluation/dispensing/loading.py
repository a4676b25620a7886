"""The costly step of scoring: each zone's nearest open site, and the sites' visits.

A loader takes a batch of plans as site numbers (plans by slots, -1 for an empty slot). It returns
each plan's total travel minutes, infinite if a zone has no site, and its visits (plans by slots
by stations).
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.compiled import kernel
from surgeplan_common.contracts.dispensing import DispensingProblem
from surgeplan_common.parallel import parallel_map

WORD = 64
GPU_BLOCK = 256


class ArrayLoader:
    """Whole-array steps, which NumPy or CuPy runs."""

    def __init__(self, problem: DispensingProblem, xp: Any) -> None:
        lists, self._xp = problem.neighbours, xp
        self._site_count = lists.site_count
        self._starts, self._site = xp.asarray(lists.starts, "i8"), xp.asarray(lists.site, "i4")
        self._minutes, self._vehicles, self._visits = (
            xp.asarray(array, "f8", "C") for array in (lists.cost, problem.vehicles, problem.visits)
        )

    def _slots_by_site(self, sites: Any) -> Any:
        """Return plans by sites, and a last column that the empty slots write to."""
        xp, (plans, slots) = self._xp, sites.shape
        slot_of = xp.full((plans, self._site_count + 1), -1, xp.int32)
        slot_of[xp.arange(plans)[:, None], sites] = xp.arange(slots, dtype=xp.int32)
        return slot_of

    def __call__(self, sites: Any) -> tuple[Any, Any]:
        xp, (plans, slots), (zones, stations) = self._xp, sites.shape, self._visits.shape
        slot_of = self._slots_by_site(sites)
        slot = xp.full(plans * zones, slots)  # An extra slot collects the zones that have no site.
        minutes = xp.full(plans * zones, xp.inf)
        waiting = xp.arange(plans * zones)
        plan, entry = waiting // zones, xp.tile(self._starts[:-1], plans)
        end = xp.tile(self._starts[1:], plans)
        listed = entry < end
        while len(waiting := waiting[listed]):
            plan, entry, end = plan[listed], entry[listed], end[listed]
            found = slot_of[plan, self._site[entry]]
            hit = found >= 0
            slot[waiting[hit]], minutes[waiting[hit]] = found[hit], self._minutes[entry[hit]]
            entry += 1
            listed = ~hit & (entry < end)
        cell = slot + xp.repeat(xp.arange(plans) * (slots + 1), zones)
        visits = [
            xp.bincount(cell, xp.tile(self._visits[:, station], plans), plans * (slots + 1))
            for station in range(stations)
        ]
        travel = (minutes.reshape(plans, zones) * self._vehicles).sum(axis=1)
        return travel, xp.stack(visits, axis=1).reshape(plans, slots + 1, stations)[:, :slots]


class FusedLoader(ArrayLoader):
    """The same in one GPU kernel, which `launch` runs as a `cupy.RawKernel` does."""

    def __init__(self, problem: DispensingProblem, xp: Any, launch: Callable[..., None]) -> None:
        super().__init__(problem, xp)
        self._launch = launch

    def __call__(self, sites: Any) -> tuple[Any, Any]:
        xp, (plans, slots), (zones, stations) = self._xp, sites.shape, self._visits.shape
        travel, visits = xp.full((plans, zones), xp.inf), xp.zeros((plans, slots, stations))
        problem = self._starts, self._site, self._minutes, self._vehicles, self._visits
        sizes = map(np.int64, (plans, zones, self._site_count + 1, slots, stations))
        arguments = *problem, self._slots_by_site(sites), *sizes, travel, visits
        self._launch((math.ceil(plans * zones / GPU_BLOCK),), (GPU_BLOCK,), arguments)
        return travel.sum(axis=1), visits


def gpu_source() -> str:
    return Path(__file__).with_name("load_sites.cu").read_text()


class CompiledLoader:
    """Walks each zone's list once for 64 plans, with one bit a plan."""

    def __init__(self, problem: DispensingProblem) -> None:
        self._problem = problem

    def __call__(self, sites: Indices) -> tuple[Floats, Floats]:
        problem, lists = self._problem, self._problem.neighbours
        travel = np.zeros(len(sites))
        visits = np.zeros((*sites.shape, problem.visits.shape[1]))

        def load(start: int) -> None:
            rows = slice(start, start + WORD)
            _load_word(
                lists.starts,
                lists.site,
                lists.cost,
                lists.site_count,
                problem.vehicles,
                problem.visits,
                sites[rows],
                travel[rows],
                visits[rows],
            )

        parallel_map(load, range(0, len(sites), WORD))
        return travel, visits


@kernel
def _load_word(
    starts: Counts,
    site: Indices,
    minutes: Floats,
    site_count: int,
    vehicles: Floats,
    zone_visits: Floats,
    sites: Indices,
    travel: Floats,
    visits: Floats,
) -> None:
    (plans, slots), stations = sites.shape, zone_visits.shape[1]
    open_in = np.zeros(site_count, np.int64)
    slot_of = np.empty((site_count, WORD), np.int32)
    for plan in range(plans):
        for slot in range(slots):
            if sites[plan, slot] >= 0:
                open_in[sites[plan, slot]] |= 1 << plan
                slot_of[sites[plan, slot], plan] = slot
    chosen = np.empty(WORD, np.uint32)
    for zone in range(len(vehicles)):
        waiting = -1 if plans == WORD else (1 << plans) - 1
        for entry in range(starts[zone], starts[zone + 1]):
            hits, cost = open_in[site[entry]] & waiting, vehicles[zone] * minutes[entry]
            waiting ^= hits
            while hits:
                plan = trailing_zeros(hits)  # type: ignore[call-arg]
                hits &= hits - 1
                travel[plan] += cost
                chosen[plan] = slot_of[site[entry], plan]
            if not waiting:
                break
        for station in range(stations):
            amount = zone_visits[zone, station]
            for plan in range(plans):
                if waiting >> plan & 1:
                    travel[plan] = np.inf
                else:
                    visits[plan, chosen[plan], station] += amount
