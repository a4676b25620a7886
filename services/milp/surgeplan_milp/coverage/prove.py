"""Bounds a coverage plan by relaxation and, if asked, solves the whole program."""

from collections.abc import Iterator

import numpy as np

from surgeplan_common.arrays import Indices
from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.coverage import (
    CoverageProblem,
    ProveCoverageRequest,
    ProveCoverageResponse,
)
from surgeplan_common.coverage_flow import Network, ceiling, make_flow, make_network
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_milp.coverage.relaxation import relax
from surgeplan_milp.mixed import Program

STEPS_PER_ITERATION = 200
MOST_ITERATIONS = 15
CLOSED_GAP = 1e-6


def prove(
    request: ProveCoverageRequest, cancellation: Cancellation
) -> Iterator[ProveCoverageResponse]:
    budget, problem = Budget(request.limits, cancellation), request.problem
    net, sites, covered = make_network(problem), request.sites, request.covered
    bound, ascent, iterations = ceiling(problem, net), relax(problem, net), 0

    def report() -> ProveCoverageResponse:
        proven = bound <= covered * (1 + CLOSED_GAP)
        return ProveCoverageResponse(Progress(covered, max(bound, covered), 0, proven), sites)

    phase = budget.part(0.3) if request.exact else budget
    while not (ascent.converged or phase.spent(iterations) or iterations == MOST_ITERATIONS):
        for _ in range(STEPS_PER_ITERATION):
            if not phase.spent():
                ascent.advance(-covered)
        bound, iterations = min(bound, -ascent.bound), iterations + 1
        yield (response := report())
        if response.progress.proven:
            return
    if request.exact:
        limit, found = _solve_exactly(problem, net, sites, budget)
        bound = min(bound, limit)
        if found is not None and (value := float(make_flow(net, found).sent.sum())) > covered:
            sites, covered = found, min(value, problem.total_supply)
    yield report()


def _solve_exactly(
    problem: CoverageProblem, net: Network, start: Indices, budget: Budget
) -> tuple[float, Indices | None]:
    program, unit, site_count = Program(), float(net.demand.mean()), len(net.capacity)
    is_open = program.variables(np.zeros(site_count), 1, whole=True)
    sent = program.variables(np.full(len(net.site), -1.0))
    program.terms(program.rows(problem.site_count, problem.site_count), is_open)
    program.terms(program.rows(low=problem.required), is_open)
    program.terms(program.rows(high=net.demand / unit)[net.zone], sent)
    program.terms(program.rows(high=net.limit / unit)[net.cell], sent)
    by_site = program.rows(high=np.zeros(site_count))
    program.terms(by_site[net.site], sent)
    program.terms(by_site, is_open, -net.capacity / unit)
    by_pair = program.rows(high=np.zeros(len(sent)))  # Implied, but it tightens the relaxation.
    program.terms(by_pair, sent)
    program.terms(by_pair, is_open[net.site], -net.limit[net.cell] / unit)
    known = np.r_[np.isin(is_open, start), make_flow(net, start).amount / unit]
    answer = program.solve(budget, (np.r_[is_open, sent], known))
    if answer.values is None:
        return np.inf, None
    return -answer.bound * unit, np.flatnonzero(answer.values[is_open] > 0.5).astype(np.int32)
