"""The default search: take a unit away, then reshape the regions until the rest keep the promise.

Each round reshapes the layout twice over: by annealing it, and by redrawing it and annealing that.
Every round draws new requests, so a layout cannot live on the luck of one sample, and a layout
becomes the answer only after its confirmation.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.regions import Regions
from surgeplan_common.contracts.territory import SearchRegionsRequest, SearchRegionsResponse
from surgeplan_common.parallel import parallel_map
from surgeplan_common.randomness import stream
from surgeplan_common.stopping import Budget, Cancellation
from surgeplan_simulation.territory import layouts
from surgeplan_simulation.territory.annealing import Layout, Trial, anneal
from surgeplan_simulation.territory.dispatch import Rules
from surgeplan_simulation.territory.hybrid import ejection_pass
from surgeplan_simulation.territory.ledger import Ledger
from surgeplan_simulation.territory.sizing import SEARCH, confirm, confirmation_shifts

TIDINESS = 0.5


class Effort(NamedTuple):
    sample_requests: int  # For each region.
    steps_per_zone: int
    temperature: float
    redraws: int
    tidiness: float = TIDINESS


# The first round at a fleet size is brief, as it often succeeds. Later ones take turns.
FIRST_TRY = Effort(3000, 4, 0.02, 0)
RETRIES = (
    Effort(6000, 5, 0.01, 8),
    Effort(3000, 20, 0.06, 8),
    Effort(10_000, 4, 0.006, 8),
    Effort(25_000, 2, 0.002, 12),
)
TIDYING = Effort(8000, 4, 0.006, 4, 8.0)
JUDGING_REQUESTS = 40_000
REQUESTS_BETWEEN_POLLS = 500_000
TIDYING_SHARE = 0.12
TIDYING_ROUNDS = 8
UNITS_PER_STRIDE = 50  # A larger fleet may lose several units in one round.


def search_regions(
    request: SearchRegionsRequest, cancellation: Cancellation
) -> Iterator[SearchRegionsResponse]:
    budget = Budget(request.limits, cancellation)
    confirmed = Ledger(partial(confirm, request.work, seed=request.limits.seed))
    if request.ejection:
        return ejection_pass(request, request.ejection, confirmed, budget)
    return _Search(request, confirmed, budget).run()


class _Search:
    def __init__(self, request: SearchRegionsRequest, confirmed: Ledger, budget: Budget) -> None:
        self.work, self.start, self.budget = request.work, request.start, budget
        self.confirmed, self.bases = confirmed, len(request.start)
        self.ground = layouts.survey(self.work, request.required, self.bases)
        self.best: Regions | None = None
        self.rounds = 0

    def run(self) -> Iterator[SearchRegionsResponse]:
        self._offer(self.start)
        yield self._response()
        yield from self._save_units()
        yield from self._tidy()
        if self.best:
            self.confirmed.plan(self.best)
        yield self._response(self.confirmed.recent())

    def _save_units(self) -> Iterator[SearchRegionsResponse]:
        current, failures, stride = None, 0, 1
        while not (self._proven() or self.budget.spent(self.rounds)):
            if self.best and self.budget.fraction_used(self.rounds) > 1 - TIDYING_SHARE:
                return
            judge = self._trial(JUDGING_REQUESTS, 0)
            current = current or self._target(judge, stride)
            effort = RETRIES[(failures - 1) % len(RETRIES)] if failures else FIRST_TRY
            reshape = partial(self._reshaped, current, effort)
            options = [*parallel_map(reshape, (False, True)), current]
            scores = parallel_map(partial(self._judged, judge), options)
            chosen = min(range(len(options)), key=lambda at: scores[at][0])
            current, self.rounds = options[chosen], self.rounds + 1
            hopeful = scores[chosen][1] <= 0 or (stride > 1 and self.best is not None)
            if hopeful and self._offer(Regions.partition(*current)):
                most = 1 + int(current.units.sum()) // UNITS_PER_STRIDE
                stride = min(2 * stride, most) if scores[chosen][1] < -0.1 else 1
                current, failures = None, 0
            elif stride > 1:
                current, stride = None, 1
            else:
                failures += 1
            yield self._response()

    def _tidy(self) -> Iterator[SearchRegionsResponse]:
        """Make the best plan more compact, pressing less hard whenever that breaks the promise."""
        effort = TIDYING
        for _ in range(TIDYING_ROUNDS):
            if self.best is None or self.budget.spent(self.rounds):
                return
            judge, layout = self._trial(JUDGING_REQUESTS, 0), self._layout(self.best)
            options = parallel_map(partial(self._reshaped, layout, effort), (False, True))
            tidier = [each for each in options if self._sprawl(each) < self._sprawl(layout)]
            if not tidier:
                return
            self.rounds += 1
            if not any(
                self._judged(judge, each)[1] <= 0 and self._offer(Regions.partition(*each))
                for each in sorted(tidier, key=self._sprawl)
            ):
                effort = effort._replace(tidiness=effort.tidiness / 2)
            yield self._response()

    def _target(self, judge: Trial, stride: int) -> Layout:
        """Return the layout to work on: the best with fewer units, or the start with plenty."""
        if self.best is None:
            plenty = np.full(self.bases, self.ground.most_units, np.int64)
            return self._layout(self.start)._replace(units=plenty)
        spare = self.best.total_units - self.bases
        return layouts.without_units(judge, self._layout(self.best), min(stride, spare))

    def _reshaped(self, start: Layout, effort: Effort, redraw: bool) -> Layout:
        layout, steps = layouts.copy_of(start), effort.steps_per_zone * (len(start.place) + 20)
        if redraw and self.bases > 1:
            random, rough = self._random(3), self._trial(FIRST_TRY.sample_requests, 4)
            shaken = [layouts.shaken(self.ground, start, random) for _ in range(effort.redraws)]
            drawn = [layouts.balanced(rough, self.ground, s, self.budget) for s in (start, *shaken)]
            layout, steps = layouts.copy_of(min(drawn, key=lambda pair: pair[0])[1]), steps * 2 // 3
        trial = self._trial(effort.sample_requests, 1 + redraw)
        penalty, draft = layouts.strains(trial, layout)[0], layouts.copy_of(layout)
        state = stream(self.budget.limits.seed, self.rounds, redraw)
        chunk = max(1, min(steps // 10, REQUESTS_BETWEEN_POLLS * self.bases // _size(trial)))
        for done in range(0, steps, chunk):
            if self.budget.spent():
                break
            heat = effort.temperature * (1 - done / steps) ** 2
            anneal(trial, self.ground, layout, draft, penalty, chunk, heat, effort.tidiness, state)
        return layout

    def _judged(self, judge: Trial, layout: Layout) -> tuple[float, float]:
        """Return a layout's cost, and its worst excess."""
        penalty, excess = layouts.strains(layouts.own_space(judge), layout)
        return penalty.sum() + 0.2 * TIDINESS * self._sprawl(layout), excess.max()

    def _offer(self, regions: Regions) -> bool:
        plan = self.confirmed.plan(regions)
        if plan is None or (self.best and self._rank(plan) >= self._rank(self.best)):
            return False
        self.best = plan
        return True

    def _rank(self, plan: Regions) -> tuple[int, float]:
        return plan.total_units, self._sprawl(self._layout(plan))

    def _sprawl(self, layout: Layout) -> float:
        return layouts.sprawl(Rules.of(self.work), self.ground, layout)

    def _layout(self, regions: Regions) -> Layout:
        return Layout(regions.site, regions.places(len(self.ground.weight)), regions.units)

    def _random(self, label: int) -> np.random.Generator:
        return np.random.default_rng([self.budget.limits.seed, SEARCH, self.rounds, label])

    def _trial(self, requests: int, label: int) -> Trial:
        wanted = requests * self.bases / self.work.requests_per_shift.sum()
        most = confirmation_shifts(self.work) * requests / JUDGING_REQUESTS / 2
        return layouts.new_trial(self.work, math.ceil(min(wanted, most)), self._random(label))

    def _proven(self) -> bool:
        return self.best is not None and self.best.total_units == self.bases

    def _response(self, memory: Regions | None = None) -> SearchRegionsResponse:
        units = self.best.total_units if self.best else None
        progress = Progress(units, self.bases, self.rounds, self._proven())
        return SearchRegionsResponse(progress, self.best, memory)


def _size(trial: Trial) -> int:
    return max(len(trial.shifts.zone), 1)
