"""The steps of each method."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.phased import (
    CLOSED,
    PhasedMethod,
    PhasedProblem,
    SolvePhasedRequest,
    SolvePhasedResponse,
)
from surgeplan_common.errors import RefusedError
from surgeplan_common.parallel import core_count, parallel_map
from surgeplan_common.shipping.shipper import make_market
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_milp.phased.annealing import Chain
from surgeplan_milp.phased.dropping import drop_greedily
from surgeplan_milp.phased.program import Formulation, shipment_count
from surgeplan_milp.phased.relaxation import relax
from surgeplan_milp.phased.schedules import Scored, Scorer, cheapest_stock

# Possible shipments up to which `auto` goes straight to the whole program, `auto` ends with it,
# and `exact` accepts a case.
TINY, SMALL, MOST_EXACT = 300, 30_000, 300_000
STEPS_PER_ITERATION = 100
MOST_ASCENT_ITERATIONS = 15
MOVES_PER_ITERATION = 100
MOVES_PER_CHOICE = 100  # In one cooling.
CLOSED_GAP = 1e-6


def solve(request: SolvePhasedRequest, cancellation: Cancellation) -> Iterator[SolvePhasedResponse]:
    budget, size = Budget(request.limits, cancellation), shipment_count(request.problem)
    if request.method == PhasedMethod.EXACT and size > MOST_EXACT:
        message = (
            f'"exact" takes up to {MOST_EXACT:,} combinations of zone, site and period, and this '
            f'case has {size:,}. Use "auto", which also proves a bound.'
        )
        raise RefusedError("too_large", message, "search.method")
    search = Search(without_idle_delays(request.problem))
    for _ in search.steps(request, budget):
        yield (response := search.report())
        if response.progress.proven or cancellation.requested:
            return


def without_idle_delays(problem: PhasedProblem) -> PhasedProblem:
    """If stock keeps and waiting saves nothing, a site may as well open at its first chance."""
    if not problem.carry_over or np.ptp(problem.operating_cost, axis=1).any():
        return problem
    return replace(problem, choices=problem.choices & (problem.choices.cumsum(axis=1) == 1))


class Search:
    """The best schedule and the best bound so far, and the steps that improve them."""

    def __init__(self, problem: PhasedProblem) -> None:
        self.problem, self.market = problem, make_market(problem)
        self.scorer = Scorer(problem, self.market)
        self.best: Scored | None = None
        cheapest = np.minimum(problem.neighbours.nearest()[1], problem.shortage_cost)
        self.bound, self.iterations = float((cheapest[:, None] * problem.demand).sum()), 0
        self.favour: Floats = np.zeros(problem.choices.shape)

    def steps(self, request: SolvePhasedRequest, budget: Budget) -> Iterator[None]:
        size = shipment_count(self.problem)
        dropping = request.method == PhasedMethod.GREEDY_DROPPING
        if dropping:
            self.offer(drop_greedily(self.scorer, budget))
            yield
        elif request.start is not None:
            allowed = self.problem.choices[np.arange(len(request.start)), request.start]
            first = self.problem.choices.argmax(axis=1)
            self.offer(np.where(allowed | (request.start < 0), request.start, first))
            yield
        if not dropping:
            self.offer(cheapest_stock(self.problem))
            yield
        if self.best is None or not self.best.meets_floors:
            self.count_stock(budget, keep=not dropping)
            yield
        if dropping:
            yield from self.ascend(budget)
            return
        whole = request.method == PhasedMethod.EXACT or size <= SMALL
        if size > TINY:
            yield from self.ascend(budget.part(0.15 if whole else 0.4))
            rounding = Formulation(self.problem, 1 - 2 * self.favour)
            self.offer(rounding.solve(budget.part(0.05), gap=0.02).opens)
            yield
            yield from self.anneal(budget.part(0.3) if whole else budget, once=whole)
        if whole and not budget.spent():
            self.solve_whole(budget)
            yield

    def report(self) -> SolvePhasedResponse:
        if self.best is None or not self.best.meets_floors:
            progress = Progress(iterations=self.iterations, proven=self.bound == np.inf)
            return SolvePhasedResponse(progress, np.full(len(self.problem.stock), CLOSED, np.int32))
        cost = self.best.cost
        proven = self.bound >= cost * (1 - CLOSED_GAP)
        progress = Progress(cost, min(self.bound, cost), self.iterations, proven)
        return SolvePhasedResponse(progress, self.best.opens)

    def offer(self, opens: Indices | None) -> None:
        if opens is not None and self.scorer.within_limits(opens):
            self.keep(self.scorer.score(opens.astype(np.int32)))

    def keep(self, scored: Scored) -> None:
        if self.best is None or scored.rank < self.best.rank:
            self.best = scored

    def count_stock(self, budget: Budget, *, keep: bool) -> None:
        """Find a first schedule by counting stock, or prove that there is none."""
        found = Formulation(self.problem, self.problem.fixed_cost).solve(budget.part(0.7), gap=0.5)
        self.bound = max(self.bound, found.bound)
        if keep:
            self.offer(found.opens)
        if found.opens is not None and not (self.best and self.best.meets_floors):
            kept = replace(self.problem, carry_over=True)  # With every site too: a relaxation.
            everything = Scorer(kept, make_market(kept)).score(np.zeros(len(kept.stock), np.int32))
            self.bound = self.bound if everything.meets_floors else np.inf

    def ascend(self, budget: Budget) -> Iterator[None]:
        ascent = relax(self.problem, self.market)
        for iteration in range(MOST_ASCENT_ITERATIONS):
            if ascent.converged or budget.spent(iteration):
                return
            known = self.best.cost if self.best and self.best.meets_floors else np.inf
            for _ in range(STEPS_PER_ITERATION):
                if not budget.spent():
                    ascent.advance(
                        min(known, ascent.bound + 0.1 * max(abs(ascent.bound), self.bound))
                    )
            self.bound = max(self.bound, ascent.bound)
            self.favour = ascent.mean_solution.reshape(self.favour.shape)
            yield

    def anneal(self, budget: Budget, *, once: bool) -> Iterator[None]:
        if self.best is None:
            return
        chains = [
            Chain(
                Scorer(self.problem, self.market),
                self.market,
                self.favour,
                self.best,
                [budget.limits.seed, number],
            )
            for number in range(2 if budget.repeatable else core_count())
        ]
        length = MOVES_PER_CHOICE * self.problem.choices.sum() // MOVES_PER_ITERATION
        for _ in range(1) if once else itertools.count():
            if budget.spent(self.iterations):
                return
            begun = budget.fraction_used(self.iterations)
            for step in range(length):
                if budget.spent(self.iterations):
                    return
                used = (budget.fraction_used(self.iterations) - begun) / max(1 - begun, 1e-9)
                unit = self.bound / max(1, int((self.best.opens >= 0).sum()))
                walk = partial(Chain.walk, moves=MOVES_PER_ITERATION, unit=unit, budget=budget)
                parallel_map(partial(walk, progress=max(used, step / length)), chains)
                for chain in chains:
                    self.keep(chain.best)
                self.iterations += 1
                yield

    def solve_whole(self, budget: Budget) -> None:
        program = Formulation(self.problem, self.problem.fixed_cost)
        program.add_shipments(priced=True)
        start = self.best.opens if self.best and self.best.meets_floors else None
        found = program.solve(budget, start)
        self.offer(found.opens)
        if start is None or np.isfinite(found.bound):
            self.bound = max(self.bound, found.bound)
