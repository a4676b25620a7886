"""Each model as a program, whose first rows are the groups of zones.

N_j is the zones within station j's reach, N_i those that share zone i's region, a(S) the load of
the zones S, and b(a) the fewest units that meet the target at the load a by Erlang's formula.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components
from scipy.special import gammainc

from surgeplan_common.arrays import Counts, Flags, Floats
from surgeplan_common.contracts.availability import TARGET_TOLERANCE, CoverRule, CoverZonesRequest
from surgeplan_common.erlang import least_units
from surgeplan_common.reach import Groups
from surgeplan_milp.availability.program import Level, Program

FULL_STRENGTH = 10**6  # Ball and Lin's -log(1 - target), in CP-SAT's integers.
CELLS_AT_ONCE = 4_000_000


def revelle_hogan(request: CoverZonesRequest, groups: Groups) -> Program:
    """Zone i needs the least k with (a(N_i) / k)^k <= 1 - target."""
    load = request.region_load
    need = np.floor(load).astype(np.int64) + 1
    while (short := (load / need) ** need > 1 - request.target + TARGET_TOLERANCE).any():
        need += short
    return _by_zone(request, groups, need)


def marianov_revelle(request: CoverZonesRequest, groups: Groups) -> Program:
    """Zone i needs b(a(N_i))."""
    return _by_zone(request, groups, least_units(request.region_load, request.target))


def ball_lin(request: CoverZonesRequest, groups: Groups) -> Program:
    """k units at j have the strength -log P(k or more calls from N_j within the time bound)."""
    means = -math.log1p(-request.service_percentile) * groups.site_load
    levels = []
    for mean, least, most in zip(means, request.least, request.most, strict=True):
        units = np.arange(least, max(least, min(most, int(mean + 10 * mean**0.5) + 20)) + 1)
        swamped = np.where(units > 0, gammainc(np.maximum(units, 1), mean), 1)
        share = np.log(np.maximum(swamped, 1e-300)) / math.log1p(-request.target)
        strength = np.round(FULL_STRENGTH * np.minimum(share, 1)).astype(np.int64)
        useful = np.unique(strength, return_index=True)[1]
        levels.append(Level(units[useful], strength[useful]))
    need = np.full(len(groups.load), FULL_STRENGTH)
    return Program(groups.reach, need, request.least, request.most, levels)


def bkk1(request: CoverZonesRequest, groups: Groups) -> Program:
    """Every zone needs one station that holds b(a(N_j)), enough for all in its reach."""
    enough = least_units(groups.site_load, request.target)
    return _all_or_nothing(groups, enough, request.least, request.most)


def bkk2_stations(request: CoverZonesRequest, groups: Groups) -> Program:
    """BKK2's first step, a set cover in which station j weighs b(sum of a(N_n) over N_j)."""
    regions = groups.reach.T @ np.bincount(groups.of_zone, request.region_load)
    weight = least_units(np.asarray(regions, np.float64), request.target)
    return _all_or_nothing(
        groups, weight, weight * (request.least > 0), weight * (request.most > 0)
    )


def bkk2_units(request: CoverZonesRequest, groups: Groups, chosen: Flags) -> Program:
    """BKK2's second step: the open stations in a zone's reach hold b of all that can call them."""
    pools = csr_array(groups.reach * chosen)
    pools.eliminate_zeros()
    need = least_units(_load_by_overlap(pools, groups, whole=False), request.target)
    return Program(pools, need, request.least, request.most * chosen)


def one_unit(request: CoverZonesRequest, groups: Groups) -> Program:
    return Program(groups.reach, np.ones(len(groups.load), np.int64), request.least, request.most)


def lower_bound(request: CoverZonesRequest, groups: Groups) -> Program:
    """Any set of stations must hold enough for the zones that can call on no other.

    At best those zones have all its units to themselves, pooled. The sets are each zone's
    stations, the stations that share a zone with each station, and each connected region.
    """
    shared = csr_array(groups.reach.T @ groups.reach).sign()
    count, region = connected_components(shared, directed=False)
    regions = csr_array(
        (np.ones_like(region), (region, np.arange(len(region)))), (count, len(region))
    )
    sets = csr_array(vstack([groups.reach, shared, regions]))
    load = _load_by_overlap(sets, groups, whole=True)
    if request.rule == CoverRule.STEADY_BOUND:
        need = least_units(load, request.target)
    else:
        need = np.maximum(1, np.ceil(request.target * load - 1e-6)).astype(np.int64)
    kept = np.flatnonzero((np.arange(len(need)) < len(groups.load)) | (need > 1))
    return Program(sets[kept], need[kept], request.least, request.most)


PROGRAMS: dict[CoverRule, Callable[[CoverZonesRequest, Groups], Program]] = {
    CoverRule.REVELLE_HOGAN: revelle_hogan,
    CoverRule.BALL_LIN: ball_lin,
    CoverRule.MARIANOV_REVELLE: marianov_revelle,
    CoverRule.BKK1: bkk1,
    CoverRule.BKK2: bkk2_stations,
    CoverRule.STEADY_BOUND: lower_bound,
    CoverRule.WORKLOAD_BOUND: lower_bound,
    CoverRule.ONE_UNIT: one_unit,
}


def _by_zone(request: CoverZonesRequest, groups: Groups, zone_need: Counts) -> Program:
    need = np.zeros(len(groups.load), np.int64)
    np.maximum.at(need, groups.of_zone, zone_need)
    return Program(groups.reach, need, request.least, request.most)


def _all_or_nothing(groups: Groups, enough: Counts, least: Counts, most: Counts) -> Program:
    levels = []
    for low, full, high in zip(least, enough, most, strict=True):
        units = np.array([low, full] if low < full <= high else [low], np.int64)
        levels.append(Level(units, (units >= full).astype(np.int64)))
    return Program(groups.reach, np.ones(len(groups.load), np.int64), least, most, levels)


def _load_by_overlap(sets: csr_array, groups: Groups, *, whole: bool) -> Floats:
    """Return the load of the zones with any, or the `whole`, of their stations in each set."""
    wanted = np.diff(groups.reach.indptr) if whole else np.ones(len(groups.load))
    step, count = max(1, CELLS_AT_ONCE // len(groups.load)), sets.shape[0]
    by_site, loads = csr_array(groups.reach.T), []
    for start, end in pairwise([*range(0, count, step), count]):
        overlap = sets[start:end] @ by_site
        overlap.data = overlap.data >= wanted[overlap.indices]
        loads.append(overlap @ groups.load)
    return np.concatenate(loads)
