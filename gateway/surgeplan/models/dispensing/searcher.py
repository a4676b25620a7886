"""Runs searches over one set of trips, under the scenario's limits or others."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from surgeplan.models.dispensing.decisions import OPEN_CHOICE, Decisions, decide
from surgeplan.models.dispensing.problem import Problem
from surgeplan.models.given import earlier_plan
from surgeplan.models.trips import find_nearest
from surgeplan.run import Run
from surgeplan_common.arrays import Flags, Indices
from surgeplan_common.contracts.common import Neighbours, Progress
from surgeplan_common.contracts.dispensing import (
    SEARCH,
    Backend,
    Choice,
    DispensingProblem,
    Goal,
    SearchRequest,
)
from surgeplan_common.contracts.median import SOLVE_MEDIAN, SolveMedianRequest
from surgeplan_common.contracts.travel import Measure

WHOLE_MATRIX_PAIRS = 2_000_000  # Up to here, every zone lists every site.
MOST_PAIRS = 16_000_000
OPEN_SITES_A_LIST = 14  # What a zone's list would hold if the open sites were drawn at random.


@dataclass(frozen=True)
class Found:
    problem: Problem  # With the limits under which the search ran.
    choice: Choice
    progress: Progress
    backend: Backend = Backend.CPU

    @property
    def fits(self) -> bool:
        return self.progress.objective is not None


@dataclass
class Searcher:
    """Services number the sites and zones by their places in `sites` and `zones`."""

    problem: Problem
    run: Run
    zones: Indices  # Those with any vehicles.
    sites: Indices
    required: Flags
    trips: Neighbours
    complete: bool  # It has every allowed site, so that what a search proves is true.
    travel_bound: float = 0.0
    starts: list[Choice] = field(default_factory=list)
    iterations: int = 0

    @classmethod
    def measure(cls, problem: Problem, run: Run, sites: Indices, widen: int = 1) -> "Searcher":
        """List each zone's nearest sites. `widen` multiplies the lists' usual length."""
        zones = np.flatnonzero(problem.vehicles > 0).astype(np.int32)
        usual = max(64, math.ceil(OPEN_SITES_A_LIST * len(sites) / problem.settings.max_sites))
        count = widen * max(usual, WHOLE_MATRIX_PAIRS // len(zones))
        if min(count, len(sites)) * len(zones) > MOST_PAIRS:
            count, sites = _thinned(problem, run, sites, count, MOST_PAIRS // len(zones))
        limit = problem.settings.max_travel_minutes
        run.report("Measuring trips")
        trips = find_nearest(
            problem.case, run, Measure.MINUTES, sites, zones=zones, count=count, max_cost=limit
        )
        candidates = problem.case.sites
        complete = len(sites) == len(candidates.allowed)
        searcher = cls(problem, run, zones, sites, candidates.required[sites], trips, complete)
        searcher.starts += searcher._earlier_plan()
        return searcher

    def site_by_travel(self, share: float) -> Indices | None:
        """Solve the p-median problem, for a start and a bound. Return its sites' rows."""
        problem, vehicles = self.problem, self.problem.vehicles[self.zones]
        stations = problem.stations
        # Limits that may give way do not count, as the bound must outlast them.
        staffable = (
            len(self.sites)
            if problem.settings.relax
            else stations.total_servers // int(stations.min_servers.sum())
        )
        required, most = self.required, min(problem.settings.max_sites, len(self.sites), staffable)
        request = SolveMedianRequest(self.trips, vehicles, required, most, self.run.limits(share))
        median = self.run.search(SOLVE_MEDIAN, request, "Siting by travel alone", show=False)
        if median is None:
            return None
        self.starts.append(Choice(median.sites))
        if self.complete:
            self.travel_bound = (median.progress.bound or 0.0) / vehicles.sum()
        return np.asarray(self.sites[median.sites])

    def keeping_open(self, sites: Indices) -> "Searcher":
        """Return a searcher that must open just these sites, and so only staffs them."""
        searcher = Searcher.measure(self.problem, self.run, np.sort(sites))
        everything = np.ones(len(sites), np.bool_)
        start = Choice(np.arange(len(sites), dtype=np.int32))
        return replace(
            searcher,
            required=everything,
            complete=False,
            travel_bound=self.travel_bound,
            starts=[start],
        )

    def wide_enough(self) -> "Searcher":
        """Lengthen the lists until the starts, which are by travel, leave no zone off them."""
        searcher, widen = self, 1
        while searcher.complete and 2 * len(searcher.trips.site) <= MOST_PAIRS:
            trips = searcher.trips
            is_open = np.isin(trips.site, self.starts[-1].sites)
            if not (trips.truncated & ~np.logical_or.reduceat(is_open, trips.starts[:-1])).any():
                break
            wider = Searcher.measure(self.problem, self.run, self.sites, widen := 2 * widen)
            if not wider.complete:
                break
            searcher = replace(self, trips=wider.trips)
        return searcher

    def core_problem(self, problem: Problem) -> DispensingProblem:
        vehicles, visits = problem.vehicles[self.zones], problem.visits[self.zones]
        most = min(problem.settings.max_sites, len(self.sites))
        return DispensingProblem(
            self.trips, vehicles, visits, self.required, most, problem.stations
        )

    def search(
        self,
        problem: Problem,
        share: float,
        stage: str,
        *,
        goal: Goal = Goal.MINUTES,
        near: Found | None = None,
        wait_weight: float = 1.0,
        show: bool = False,
    ) -> Found:
        """Search under `problem`'s limits for a share of the time left."""
        starts, settings = ([near.choice] if near else []) + self.starts, self.run.settings
        request = SearchRequest(
            self.core_problem(problem),
            self.run.limits(share),
            Backend(settings.backend),
            tuple(starts),
            self.travel_bound,
            goal,
            problem.settings.assignment == "any",
            wait_weight,
            settings.method == "genetic",
        )
        stations = problem.stations
        least = stations.min_servers * max(1, self.required.sum())
        too_few = goal != Goal.SERVERS and least.sum() > stations.total_servers
        if too_few or (least > stations.available_servers).any():
            return Found(problem, starts[0], Progress())
        if (best := self.run.search(SEARCH, request, stage, show=show)) is None:
            return Found(problem, starts[0] if starts else Choice(self.sites[:0]), Progress())
        self.iterations += best.progress.iterations
        progress = replace(best.progress, iterations=self.iterations)
        if not self.complete:
            bound = self.travel_bound if goal == Goal.MINUTES else None
            progress = replace(progress, bound=bound, proven=False)
        return Found(problem, best.choice, progress, best.backend)

    def decide(self, found: Found) -> Decisions:
        choice, place = found.choice, None
        if choice.assigned is not None:
            place_of = np.full(len(self.sites) + 1, OPEN_CHOICE, np.int32)
            place_of[choice.sites] = np.arange(len(choice.sites))
            place = np.full(len(self.problem.vehicles), OPEN_CHOICE, np.int32)
            place[self.zones] = place_of[choice.assigned]
        # In the order of the input, by which ties between sites are settled.
        order = np.argsort(choice.sites)
        if place is not None:
            place = np.append(np.argsort(order), OPEN_CHOICE).astype(np.int32)[place]
        servers = None if choice.servers is None else choice.servers[order]
        return decide(found.problem, self.run, self.sites[choice.sites[order]], place, servers)

    def _earlier_plan(self) -> list[Choice]:
        case = self.problem.case
        if (given := earlier_plan(case)) is None:
            return []
        number = np.full(len(case.sites), -1)
        number[self.sites] = np.arange(len(self.sites))
        sites, assigned = number[given.sites], np.full(len(case.zones), -1, np.int32)
        assigned[given.zone] = np.append(sites, -1)[given.place]
        return [Choice(sites[sites >= 0].astype(np.int32), assigned[self.zones])]


def _thinned(
    problem: Problem, run: Run, sites: Indices, wanted: int, room: int
) -> tuple[int, Indices]:
    """Keep a sample of the sites, when so few may open that the lists would not fit in memory."""
    room = max(room, 2 * OPEN_SITES_A_LIST)
    kept = max(room, len(sites) * room // wanted)
    if kept >= len(sites) or problem.case.travel.links or problem.settings.max_travel_minutes:
        return room, sites  # Reach may be sparse there, and a sample could lose a zone's only site.
    draw = np.random.default_rng(run.settings.seed).random(len(sites))
    draw[problem.case.sites.required[sites]] = -1
    return room, np.sort(sites[np.argsort(draw)[: max(kept, int((draw < 0).sum()))]])
