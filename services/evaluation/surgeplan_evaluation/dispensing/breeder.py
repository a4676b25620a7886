"""Makes layouts for a search: new ones, offspring of two, and repairs of those that do not fit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.contracts.dispensing import Choice, DispensingProblem, Stations
from surgeplan_common.queues import offered_load, servers_short
from surgeplan_common.randomness import Stream
from surgeplan_common.stopping import Budget
from surgeplan_evaluation.dispensing.annealing import Layout, Schedule, Walk, anneal
from surgeplan_evaluation.dispensing.catchments import (
    Geography,
    empty_catchments,
    make_geography,
    settle,
    site_limit,
)
from surgeplan_evaluation.dispensing.staffing import empty_roster, make_rules

# Temperatures are shares of one site's travel minutes.
HOT, COLD = 0.025, 0.002
REGION_SITES = (5, 16)  # How many open sites a crossover's region spans.
MOVES_PER_REGION_SITE = 1500
FEW_ZONES_A_SITE = 12  # With fewer, moving one zone is a large step, which takes more heat.


@dataclass(frozen=True)
class Staffed:
    """A layout with its best staffing. Arrays are by slot, so some rows hold no site."""

    layout: Layout
    site_in_slot: Indices
    slot_of_zone: Indices
    servers: Counts
    price: Floats  # Per station: what one more server would save.
    visits: Floats
    cost: float  # Travel, weighted waiting and penalties, per vehicle.
    fits: bool


@dataclass(frozen=True)
class Breeder:
    problem: DispensingProblem
    geography: Geography
    free_assignment: bool
    wait_weight: float
    site_minutes: float  # About one site's total travel: the scale of a move's effect.

    @classmethod
    def of(cls, problem: DispensingProblem, free: bool, wait_weight: float = 1.0) -> "Breeder":
        geography, lists = make_geography(problem), problem.neighbours
        usual_rank = np.minimum(
            lists.site_count // (2 * geography.max_sites) + 1, lists.lengths - 1
        )
        minutes = problem.vehicles @ lists.cost[lists.starts[:-1] + usual_rank]
        minutes = max(minutes, 0.1 * problem.vehicles @ np.ones(lists.zone_count))
        return cls(problem, geography, free, wait_weight, float(minutes / geography.max_sites))

    def under(self, stations: Stations) -> "Breeder":
        """Return a breeder for the same places under other limits."""
        problem = replace(self.problem, stations=stations)
        load = offered_load(stations, problem.visits)
        geography = self.geography._replace(load=load, max_sites=site_limit(problem))
        return replace(self, problem=problem, geography=geography)

    def layout_of(self, choice: Choice) -> Layout:
        """Return the layout nearest to a choice that may have too many sites or lack some."""
        sites = self._allowed(choice.sites)
        if choice.assigned is None or not self.free_assignment:
            return Layout(sites)
        lists, zone = self.problem.neighbours, self.problem.neighbours.zone_of_entries()
        entries = np.flatnonzero((lists.site == choice.assigned[zone]) & np.isin(lists.site, sites))
        ranks = np.full(lists.zone_count, -1, np.int32)
        ranks[zone[entries]] = entries - lists.starts[zone[entries]]
        return Layout(sites, ranks)

    def choice_of(self, staffed: Staffed) -> Choice:
        slots = staffed.slot_of_zone
        assigned = np.where(slots < 0, -1, staffed.site_in_slot[slots]).astype(np.int32)
        return Choice(staffed.layout.sites, assigned if self.free_assignment else None)

    def staff(self, layout: Layout) -> Staffed:
        geography, stations = self.geography, self.problem.stations
        if len(layout.sites) > geography.max_sites:  # It was made under looser limits.
            layout = Layout(self._allowed(layout.sites))
        state = empty_catchments(geography)
        roster = empty_roster(geography.load.shape[1], geography.max_sites + 1)
        state.site_in_slot[: len(layout.sites)] = layout.sites
        rules, zones = make_rules(stations, self.wait_weight), len(geography.vehicles)
        ranks = np.full(zones, -1, np.int32) if layout.ranks is None else layout.ranks
        cost = settle(geography, rules, state, roster, ranks) + roster.cost.sum()
        visits = roster.load.T * (stations.window_minutes / stations.service_minutes)
        short = servers_short(stations, visits, state.site_in_slot >= 0)
        return Staffed(
            layout,
            state.site_in_slot,
            state.slot[:, 0].copy(),
            roster.servers.T,
            roster.price,
            visits,
            float(cost / geography.vehicles.sum()),
            fits=bool(short == 0 and (state.slot[:, 0] >= 0).all()),
        )

    def random_layout(self, random: np.random.Generator) -> Layout:
        """Open the nearest sites of zones drawn by their size."""
        lists, vehicles = self.problem.neighbours, self.problem.vehicles
        zones = np.argsort(random.exponential(size=len(vehicles)) / vehicles)
        return Layout(self._allowed(lists.site[lists.starts[zones]]))

    def found(self, start: Layout, random: np.random.Generator, budget: Budget) -> Staffed:
        """Anneal a whole layout."""
        everywhere = np.arange(len(self.problem.vehicles), dtype=np.int32)
        sites = self.geography.max_sites
        moves = max(2000, 300 * sites, 40 * sites**2)
        if budget.repeatable:
            moves = min(moves, 5000 * sites)
        penalty = 0.1 * self.site_minutes
        if self.free_assignment:
            nearest = replace(self, free_assignment=False, wait_weight=0.3 * self.wait_weight)
            start = Layout(start.sites)
            start = nearest._anneal(start, everywhere, moves, HOT, 0.0, random, budget.part(0.3))
        layout = self._anneal(start, everywhere, moves, HOT, penalty, random, budget)
        return self.repair(self.staff(layout), random, budget)

    def cross(
        self, mother: Staffed, father: Staffed, random: np.random.Generator, budget: Budget
    ) -> Staffed:
        """Give the mother the father's sites in one region, and anneal there."""
        if not mother.fits:
            return self.repair(mother, random, budget)
        lists, ours, theirs = self.problem.neighbours, mother.layout.sites, father.layout.sites
        centre = random.integers(lists.zone_count)
        near = lists.site[lists.starts[centre] : lists.starts[centre + 1]]
        region = near[np.cumsum(np.isin(near, ours)) <= random.integers(*REGION_SITES)]
        inside = np.isin(ours, region)
        gift = np.concatenate([theirs[np.isin(theirs, region)], ours[inside]])
        sites = self._allowed(np.concatenate([ours[~inside], _first_of_each(gift)[: inside.sum()]]))
        in_region = np.isin(mother.site_in_slot[mother.slot_of_zone], region)
        ranks = mother.layout.ranks
        child = Layout(sites, None if ranks is None else np.where(in_region, -1, ranks))
        focus = np.flatnonzero(in_region).astype(np.int32)
        moves = min(MOVES_PER_REGION_SITE * int(inside.sum()), 100 * len(region) * len(focus))
        # Offspring differ in heat, and in how readily they pass through plans that do not fit.
        heat, penalty = HOT * _spread(random, 0.15, 1.5), _spread(random, 0.01, 3)
        penalty *= self.site_minutes
        return self.staff(self._anneal(child, focus, moves, heat, penalty, random, budget))

    def repair(self, start: Staffed, random: np.random.Generator, budget: Budget) -> Staffed:
        """Anneal on the servers lacking, with little regard for minutes, until the layout fits."""
        if start.fits:
            return start
        zones, sites = len(self.problem.vehicles), self.geography.max_sites
        weight = _spread(random, 0.05, 2) / self.site_minutes
        walk = Walk(self.free_assignment, weight, True, np.arange(zones, dtype=np.int32))
        rules = make_rules(self.problem.stations, wait_weight=0.0, missing_server_cost=1.0)
        schedule = Schedule(
            max(2000, min(1000 * sites, 100 * zones)), _spread(random, 0.2, 1), 0.05
        )
        # A zone out of reach counts like a missing server, so that the walk can trade them.
        stranded = self.problem.neighbours.cost.max() + 1 / (weight * self.problem.vehicles)
        geography = self.geography._replace(stranded_minutes=stranded)
        layout, _ = anneal(geography, rules, walk, start.layout, schedule, _stream(random), budget)
        return self.staff(layout)

    def _anneal(
        self,
        start: Layout,
        focus: Indices,
        moves: int,
        heat: float,
        penalty: float,
        random: np.random.Generator,
        budget: Budget,
    ) -> Layout:
        rules = make_rules(self.problem.stations, self.wait_weight, penalty)
        walk, cold = Walk(self.free_assignment, 1.0, False, focus), COLD
        if self.free_assignment:  # One zone's move is far smaller than a site's.
            zones_per_site = len(self.problem.vehicles) / self.geography.max_sites
            heat *= float(np.clip(FEW_ZONES_A_SITE / zones_per_site, 1, 4)) ** 2 / 3
            cold, moves = cold / max(3, zones_per_site / 2), 10 * moves
        schedule = Schedule(moves, heat * self.site_minutes, cold * self.site_minutes)
        return anneal(self.geography, rules, walk, start, schedule, _stream(random), budget)[0]

    def _allowed(self, sites: Indices) -> Indices:
        """Return the required sites, then as many of these as may open."""
        wanted = _first_of_each(np.concatenate([np.flatnonzero(self.problem.required), sites]))
        return np.sort(wanted[: self.geography.max_sites]).astype(np.int32)


def _first_of_each(values: Indices) -> Indices:
    return values[np.sort(np.unique(values, return_index=True)[1])]


def _spread(random: np.random.Generator, least: float, most: float) -> float:
    return math.exp(random.uniform(math.log(least), math.log(most)))


def _stream(random: np.random.Generator) -> Stream:
    return random.integers(2**63, size=1, dtype=np.uint64)
