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

from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.territory_exact import RouteRequestsRequest, RouteRequestsResponse
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_milp.territory.ticks import Ticks

TIDYING_SECONDS = 1.0


def route_requests(
    request: RouteRequestsRequest, cancellation: Cancellation
) -> Iterator[RouteRequestsResponse]:
    from surgeplan_milp.cpsat import run_cpsat
    from surgeplan_milp.territory.formulations import Circuits, Timetable

    budget, ticks = Budget(request.limits, cancellation), Ticks.of(request)
    if ticks.hopeless:
        yield RouteRequestsResponse(Progress(proven=True))
        return
    routes = Timetable.if_small(request, ticks) or Circuits(request, ticks)
    model, best = routes.model, RouteRequestsResponse(Progress(bound=request.site_count))
    model.minimize(routes.units)
    # CP-SAT runs in stages, so that a caller who cancels has a recent plan to keep.
    for stage, share in enumerate((0.9, 0.2, 0.9), start=1):
        first = best.progress.objective is None
        outcome = run_cpsat(model, budget.part(share), stop_after_first_solution=first)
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
        outcome = run_cpsat(model, Budget(limits, cancellation))
        if outcome.found:
            units = outcome.solver.value(routes.units)
            proven = units == best.progress.bound
            yield routes.answer(
                outcome.solver, replace(best.progress, objective=units, proven=proven)
            )
