"""Annealing over schedules, which tries most often the openings that the relaxation favours."""

import numpy as np

from surgeplan_common.arrays import Floats, Indices
from surgeplan_common.contracts.phased import CLOSED
from surgeplan_common.shipping.paths import Market
from surgeplan_common.stopping import Budget
from surgeplan_milp.phased.schedules import Scored, Scorer

# Temperatures, as shares of the cost for each open site.
FIRST_HEAT, LAST_HEAT = 0.02, 0.001
FAVOURED_SHARE = 0.6


class Chain:
    def __init__(
        self, scorer: Scorer, market: Market, favour: Floats, start: Scored, seed: list[int]
    ) -> None:
        self._scorer, self._random = scorer, np.random.default_rng(seed)
        self.current = self.best = start
        choices, lists = scorer.problem.choices, scorer.problem.neighbours
        favour = np.sqrt(favour) * choices + 1e-12 * choices
        self._weights = FAVOURED_SHARE * favour / favour.sum()
        self._weights += (1 - FAVOURED_SHARE) * choices / choices.sum()
        self._cumulative = self._weights.cumsum()
        # The sites near a site are those near its own nearest zone.
        self._around = [np.arange(len(choices), dtype=np.int32)] * len(choices)
        for site, (first, end) in enumerate(
            zip(market.site_starts, market.site_starts[1:], strict=False)
        ):
            if end > first:
                zone = market.zone[first + market.cost[first:end].argmin()]
                self._around[site] = lists.site[lists.starts[zone] : lists.starts[zone + 1]]

    def walk(self, moves: int, progress: float, unit: float, budget: Budget) -> None:
        scorer, heat = self._scorer, unit * FIRST_HEAT * (LAST_HEAT / FIRST_HEAT) ** progress
        for _ in range(moves):
            if budget.spent():
                return
            opens = self._propose()
            if (opens == self.current.opens).all() or not scorer.within_limits(opens):
                continue
            if self.current.meets_floors and scorer.stock_lacking(opens) > 0:
                continue
            # Until the floors are met, no saving makes up for missing them by more.
            allowed = self.current.cost + heat * self._random.exponential()
            cutoff = allowed if self.current.meets_floors else np.inf
            if (scored := scorer.score_below(opens, self.current, cutoff)) is None:
                continue
            if scored.meets_floors or scored.deficit.sum() <= self.current.deficit.sum() * 1.001:
                self.current = scored
                self.best = min(self.best, scored, key=lambda each: each.rank)

    def _propose(self) -> Indices:
        opens, choices = self.current.opens.copy(), self._scorer.problem.choices
        kind = self._random.random()
        site, period = divmod(self._draw(self._cumulative), choices.shape[1])
        if opens[site] == period:  # Close it and, as a rule, put one or two others in its place.
            opens[site] = CLOSED
            for _ in range(0 if kind < 0.1 else 1 if kind < 0.85 else 2):
                self._replace(opens, site, period)
            return opens
        left, opens[site] = opens[site], period
        refill = left != CLOSED
        for _ in range(0 if kind < 0.1 else 1 if kind < 0.9 else 2):
            around = self._around[site]
            carried = self._scorer.problem.carry_over
            rivals = opens[around] >= 0 if carried else opens[around] == period
            if (rival := self._nearby(around[rivals & (around != site)])) is not None:
                trades = refill and choices[rival, left] and self._random.random() < 0.6
                opens[rival], refill = (left, False) if trades else (CLOSED, refill)
        if refill and not self._scorer.problem.carry_over and self._random.random() < 0.8:
            self._replace(opens, site, left)
        return opens

    def _replace(self, opens: Indices, site: int, period: int) -> None:
        around, choices = self._around[site], self._scorer.problem.choices
        free = (opens[around] == CLOSED) & choices[around, period] & (around != site)
        if (other := self._nearby(around[free])) is not None:
            opens[other] = period

    def _nearby(self, sites: Indices) -> int | None:
        return int(sites[(self._random.geometric(0.35) - 1) % len(sites)]) if len(sites) else None

    def _draw(self, cumulative: Floats) -> int:
        return int(np.searchsorted(cumulative, self._random.random() * cumulative[-1], "right"))
