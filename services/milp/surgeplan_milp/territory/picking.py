"""Picks a sized region a base: set partitioning (section 4.2.3) or covering (Appendix B)."""

from collections import defaultdict

import numpy as np

from surgeplan_common.contracts.regions import Regions
from surgeplan_common.contracts.territory_exact import PickRegionsRequest, PickRegionsResponse
from surgeplan_common.stopping import Budget, Cancellation


def pick_regions(request: PickRegionsRequest, cancellation: Cancellation) -> PickRegionsResponse:
    budget, least = Budget(request.limits, cancellation), request.least_units
    while least > request.best_units:
        if picked := _pick(request, least, budget.part(0.5)):
            return PickRegionsResponse(picked)
        least = (least + request.best_units) // 2
    return PickRegionsResponse(_pick(request, 0, budget))


def _pick(request: PickRegionsRequest, least: int, budget: Budget) -> Regions | None:
    from ortools.sat.python import cp_model

    from surgeplan_milp.cpsat import run_cpsat

    model, pool = cp_model.CpModel(), [region for region in request.pool if region.units]
    picks = [model.new_bool_var("") for _ in pool]
    by_zone, by_site = defaultdict(list), defaultdict(list)
    for region, pick in zip(pool, picks, strict=True):
        by_site[region.site].append(pick)
        for zone in region.zones.tolist():
            by_zone[zone].append(pick)
    for zone in range(request.zone_count):
        (model.add_bool_or if request.overlap else model.add_exactly_one)(by_zone[zone])
    for site in np.flatnonzero(request.required).tolist():
        model.add_bool_or(by_site[site])
    for rivals in by_site.values():
        model.add_at_most_one(rivals)
    model.add(cp_model.LinearExpr.sum(picks) == request.site_count)
    units = cp_model.LinearExpr.weighted_sum(picks, [region.units for region in pool])
    model.add(units >= least)
    covers = cp_model.LinearExpr.weighted_sum(picks, [len(region.zones) for region in pool])
    scale = request.zone_count * request.site_count
    model.minimize(units * scale - covers if request.overlap else units)
    outcome = run_cpsat(model, budget, linearization_level=2, cp_model_probing_level=0)
    if not outcome.found:
        return None
    chosen = map(outcome.solver.boolean_value, picks)
    return Regions.of(region for region, picked in zip(pool, chosen, strict=True) if picked)
