"""The deterministic model of section 3, of which Appendix C is the case of one request a zone.

Open p bases with at least one unit each, give each zone to one, and route the fewest units so that
    (1) every request is started once, no earlier than it is made and within the shift,
    (2) a route stays in its base's region, and may move ahead of a request,
    (3) the mean response over all requests is at most R, and
    (4) a given share of all requests is started within R.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.territory_exact import RouteRequestsRequest, RouteRequestsResponse
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_milp.territory.greedy import greedy_routes
from surgeplan_milp.territory.ticks import Ticks

TIDYING_SECONDS = 1.0
# On many arcs, the default presolve would use up a short time limit.
BRISK = {"cp_model_probing_level": 0, "max_presolve_iterations": 1, "symmetry_level": 0}


def route_requests(
    request: RouteRequestsRequest, cancellation: Cancellation
) -> Iterator[RouteRequestsResponse]:
    from surgeplan_milp.cpsat import run_cpsat
    from surgeplan_milp.territory.formulations import Circuits, Timetable

    budget, ticks = Budget(request.limits, cancellation), Ticks.of(request)
    if ticks.hopeless:
        yield RouteRequestsResponse(Progress(proven=True))
        return
    best = RouteRequestsResponse(Progress(bound=request.site_count))
    if greedy := _greedy_answer(request, ticks):
        yield (best := greedy)
    routes = Timetable.if_small(request, ticks) or Circuits(request, ticks)
    model = routes.model
    model.minimize(routes.units)
    if greedy:
        model.add(routes.units <= int(greedy.progress.objective or 0))
    if greedy and isinstance(routes, Circuits):
        routes.suggest(greedy)
        outcome = run_cpsat(model, budget.part(0.5), fix_variables_to_their_hinted_value=True)
        if outcome.found:  # CP-SAT starts at once from a hint only if it is complete.
            routes.start_from(outcome.solver)
    # CP-SAT runs in stages, so that a caller who cancels has a recent plan to keep.
    for stage, share in enumerate((0.25, 0.95) if greedy else (0.9, 0.25, 0.95), start=1):
        first = best.progress.objective is None
        outcome = run_cpsat(model, budget.part(share), stop_after_first_solution=first, **BRISK)
        if outcome.found:
            units = outcome.solver.value(routes.units)
            bound = math.ceil(outcome.solver.best_objective_bound - 1e-6)
            bound = max(bound, int(best.progress.bound or 0))
            best = routes.answer(outcome.solver, Progress(units, bound, stage, bound >= units))
            model.add(routes.units <= units)
            routes.start_from(outcome.solver)
        elif outcome.proven:
            best = RouteRequestsResponse(Progress(iterations=stage, proven=True))
        yield best
        if best.progress.proven or budget.spent():
            break
    if best.progress.objective is not None and not budget.spent():
        model.minimize(routes.total_response + routes.sprawl)
        limits = budget.part(0.1 if budget.repeatable else 1).limits
        if not budget.repeatable:
            limits = replace(limits, seconds=min(limits.seconds, TIDYING_SECONDS))
        outcome = run_cpsat(model, Budget(limits, cancellation), **BRISK)
        if outcome.found:
            units = outcome.solver.value(routes.units)
            proven = units == best.progress.bound
            yield routes.answer(
                outcome.solver, replace(best.progress, objective=units, proven=proven)
            )


def _greedy_answer(request: RouteRequestsRequest, ticks: Ticks) -> RouteRequestsResponse | None:
    sites = request.start
    if sites is None or not np.isfinite(request.drives.from_site[:, sites]).any(axis=1).all():
        return None
    if (routes := greedy_routes(ticks, sites)) is None:
        return None
    sent = np.bincount([route.site for route in routes], minlength=len(request.required))
    fleets = np.maximum(sent, request.least_units)[sites]
    if (fleets > request.most_units[sites]).any():
        return None
    units = int(fleets.sum())
    progress = Progress(units, request.site_count, 0, units == request.site_count)
    return RouteRequestsResponse(progress, tuple(sites.tolist()), tuple(routes))
