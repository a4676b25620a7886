"""Moves units about, to bring every zone's risk under a limit.

The forecast ranks the moves, and the common sample decides. Zones that stay over the limit gain
weight, which pushes the walk out of local optima.
"""

from operator import itemgetter

import numpy as np
from scipy.sparse import csr_array

from surgeplan_common.arrays import Counts, Flags, Floats
from surgeplan_common.contracts.availability import TARGET_TOLERANCE, SearchFleetRequest
from surgeplan_common.parallel import parallel_map
from surgeplan_common.randomness import stream
from surgeplan_common.stopping import Budget
from surgeplan_simulation.availability.forecast import (
    CUSHION,
    NOWHERE,
    UNREACHED,
    Forecast,
    anneal,
    forecast_cost,
    forecast_moves,
)
from surgeplan_simulation.availability.simulator import SEARCHING
from surgeplan_simulation.availability.trials import Trials

CHOICES = 8  # Of each kind of source and target, in one ranking of moves.
HOPE = 1.15  # A move that is forecast to raise the cost by more than this is not simulated.
SHAKEN_SITES = 50
SHAKE_STEPS = (100, 6000)  # Within this range, as many as make SHAKE_WORK.
SHAKE_WORK = 1e6  # Steps by zones.
COOLEST, HOTTEST = 0.1, 2.0
SHAKES_AT_ONCE = 2


class Walk:
    def __init__(
        self, request: SearchFleetRequest, trials: Trials, limit: float, budget: Budget
    ) -> None:
        self.trials, self.limit, self._budget = trials, limit, budget
        self._least, self._most = request.least, request.most
        self._reach = trials.simulator.groups.reach
        self._by_site, load = csr_array(self._reach.T), trials.simulator.groups.load
        self._random = np.random.default_rng(request.limits.seed)
        self._seed, self._shakes = request.limits.seed, 0
        self._model = Forecast(
            request.system.neighbours.starts,
            request.system.neighbours.site,
            request.system.load,
            self._by_site.indptr.astype(np.int64),
            self._by_site.indices.astype(np.int32),
            np.unique(trials.simulator.groups.of_zone, return_index=True)[1].astype(np.int32),
            offered=np.zeros(len(request.least)),
            lost=np.zeros(len(request.least)),
            scale=np.ones(len(load)),
            weight=np.ones(len(load)),
            in_reach=np.zeros(len(load), np.int64),
            all_lost=np.zeros(len(load)),
            risk=np.zeros(len(load)),
        )
        self._home: Counts | None = None

    @property
    def spent(self) -> bool:
        return self._budget.spent(self.trials.count)

    def short(self, units: Counts) -> Flags:
        return self.trials.risk(units) > self.limit + TARGET_TOLERANCE

    def descend(self, units: Counts) -> Counts:
        """Take better moves until no zone is short, or several in a row have failed."""
        failures, patience = 0, 4 + np.count_nonzero(units) // 12
        cheapest = None
        while failures < patience and self.short(units).any() and not self.spent:
            if cheapest is None:
                self._calibrate(units)
                cheapest = self._ranked(units, self._removals(units))[:CHOICES, 0]
                hope = HOPE * forecast_cost(self._model, units)
            failures, cost = failures + 1, self._costs(units).sum()
            for move in self._ranked(units, self._moves(units, cheapest), hope)[: 3 * patience]:
                after = _moved(units, move)
                known = self.trials.knows(after)
                if self._costs(after).sum() < cost or not self.short(after).any():
                    units, failures, cheapest = after, 0, None
                if not known or not failures:
                    break
        return units

    def shake(self, units: Counts) -> Counts:
        """Rearrange the stations near a short zone, in this plan or the best of late."""
        weight, home = self._model.weight, self._home
        weight[:] = 1 + 0.95 * (weight - 1) + 0.5 * self.short(units)
        if (
            home is None
            or home.sum() != units.sum()
            or self._costs(units).sum() < self._costs(home).sum() * 1.2
        ):
            home = self._home = units
        self._calibrate(home, trust=self._random.uniform(0, 1))
        nearness = self._nearness(self._focus(home))
        near = np.argsort(-nearness * self._random.uniform(0.5, 1, len(home)))[:SHAKEN_SITES]
        steps = int(np.clip(SHAKE_WORK / len(self._model.load), *SHAKE_STEPS))
        limits, self._shakes = (self._least, self._most, near), self._shakes + 1

        def attempt(at: int) -> tuple[float, Counts]:
            units, random = home.copy(), stream(self._seed, SEARCHING, self._shakes, at)
            model = Forecast._make(array.copy() for array in self._model)
            anneal(model, units, *limits, heats[at], steps, random)
            if self.trials.knows(units):
                anneal(model, units, *limits, 3.0, steps // 20, random)
            return forecast_cost(model, units) + 1e9 * self.trials.knows(units), units

        heats = np.exp(self._random.uniform(np.log(COOLEST), np.log(HOTTEST), SHAKES_AT_ONCE))
        return min(parallel_map(attempt, range(SHAKES_AT_ONCE)), key=itemgetter(0))[1]

    def resize(self, units: Counts, change: int, *, until_short: bool = False) -> Counts:
        """Add or remove up to `change` units, where the forecast says.

        With `until_short`, it stops once the forecast has crossed the limit, either way.
        """
        self._calibrate(units)
        model = self._model
        for _ in range(abs(change)):
            moves = self._removals(units) if change < 0 else self._additions(units)
            if not len(moves):
                break
            units = _moved(units, self._ranked(units, moves)[0])
            forecast_cost(model, units)
            crossed = (model.risk * model.scale > 1).any() == (change < 0)
            if (until_short and crossed) or self._budget.spent():
                break
        return units

    def _costs(self, units: Counts) -> Floats:
        risk = self.trials.risk(units)
        excess = np.where(risk < 1, risk, UNREACHED) / (CUSHION * self.limit)
        return self._model.weight * np.log(np.maximum(excess, 1)) ** 2

    def _calibrate(self, units: Counts, trust: float = 1.0) -> None:
        model, risk, slight = self._model, self.trials.risk(units), 0.05 * self.limit
        forecast_cost(model, units)
        ratio = np.log(np.where(model.in_reach > 0, (risk + slight) / (model.risk + slight), 1))
        model.scale[:] = np.exp(trust * ratio + (1 - trust) * ratio.mean()) / self.limit

    def _focus(self, units: Counts) -> int:
        costs = self._costs(units) * (0.05 + self.short(units)) + 1e-12
        return int(self._random.choice(len(costs), p=costs / costs.sum()))

    def _sites_of(self, group: int) -> Counts:
        return self._reach.indices[self._reach.indptr[group] : self._reach.indptr[group + 1]]

    def _nearness(self, group: int) -> Floats:
        """Return how much each station shares zones with the group's own stations."""
        own = np.zeros(len(self._least))
        own[self._sites_of(group)] = 1
        sizes = np.maximum(np.diff(self._by_site.indptr), 1)
        return np.asarray(self._by_site @ (self._reach @ own) / sizes + 1e-3)

    def _removals(self, units: Counts) -> Counts:
        return _pairs(np.flatnonzero(units > self._least), np.array([NOWHERE]))

    def _additions(self, units: Counts) -> Counts:
        return _pairs(np.array([NOWHERE]), np.flatnonzero(units < self._most))

    def _moves(self, units: Counts, cheapest: Counts) -> Counts:
        """Return moves of one unit, or of a whole station, near a zone that is short."""
        focus = self._focus(units)
        order = np.argsort(-self._nearness(focus) * self._random.uniform(0.3, 1, len(units)))
        own = self._random.permutation(self._sites_of(focus))
        spare, room = units - self._least, self._most - units
        sources = np.union1d(cheapest, order[spare[order] > 0][:CHOICES])
        targets = np.union1d(own[room[own] > 0][:CHOICES], order[room[order] > 0][:CHOICES])
        single = _pairs(sources, targets)
        single = single[single[:, 0] != single[:, 1]]
        whole = single.copy()
        whole[:, 2] = np.minimum(spare[single[:, 0]], room[single[:, 1]])
        return np.concatenate([single, whole[whole[:, 2] > 1]])

    def _ranked(self, units: Counts, moves: Counts, below: float = np.inf) -> Counts:
        """Return the moves whose forecast cost is `below` a value, cheapest first."""
        costs = np.empty(len(moves))
        forecast_moves(self._model, units.copy(), moves, costs)
        return moves[np.argsort(costs, kind="stable")[: np.count_nonzero(costs < below)]]


def _pairs(sources: Counts, targets: Counts) -> Counts:
    moves = np.ones((len(sources), len(targets), 3), np.int64)
    moves[:, :, 0], moves[:, :, 1] = sources[:, None], targets
    return moves.reshape(-1, 3)


def _moved(units: Counts, move: Counts) -> Counts:
    units = np.append(units, 0)  # The last entry is NOWHERE.
    units[move[0]] -= move[2]
    units[move[1]] += move[2]
    return units[:-1]
