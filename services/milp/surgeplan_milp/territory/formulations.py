"""Two ways to state the routing model for CP-SAT. They share the bases and regions."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.territory_exact import (
    RouteRequestsRequest,
    RouteRequestsResponse,
    UnitRoute,
)
from surgeplan_milp.territory.ticks import Ticks

MOST_TIMETABLE_ARCS = 6000

Stop = tuple[int, int]  # The first of a group of identical requests, and a start time.
total = cp_model.LinearExpr.sum


class Routes(ABC):
    total_response: Any

    def __init__(self, request: RouteRequestsRequest, ticks: Ticks) -> None:
        self.ticks, self.model = ticks, cp_model.CpModel()
        model, sites = self.model, range(len(request.required))
        self.opens = [model.new_bool_var("") for _ in sites]
        model.add(total(self.opens) == request.site_count)
        model.add_bool_and([self.opens[site] for site in sites if request.required[site]])
        for row in np.unique(np.isfinite(request.drives.from_site), axis=0):
            model.add_bool_or([self.opens[site] for site in np.flatnonzero(row).tolist()])
        self.serves: list[dict[int, Any]] = []
        self.base, sprawl = [], []
        for zone, row in enumerate(ticks.may_serve):
            serves = {site: model.new_bool_var("") for site in np.flatnonzero(row).tolist()}
            model.add_exactly_one(serves.values())
            for site, served in serves.items():
                model.add_implication(served, self.opens[site])
                sprawl.append(served * int(ticks.from_site[zone, site]))
            self.serves.append(serves)
            self.base.append(model.new_int_var(0, len(sites), ""))
            model.add(self.base[-1] == total([site * served for site, served in serves.items()]))
        self.sprawl = total(sprawl)
        self.leaving: dict[int, list[Any]] = defaultdict(list)  # Units sent out, by site.
        self._request = request

    def finish(self, within: Any) -> None:
        """Add the promise and the fleets, once the routes are stated."""
        model, request, fleets = self.model, self._request, []
        model.add(self.total_response <= len(self.ticks.zone) * self.ticks.limit)
        model.add(within >= self.ticks.least_within)
        for site, is_open in enumerate(self.opens):
            fleets.append(model.new_int_var(0, int(request.most_units[site]), ""))
            least = int(request.least_units[site]) * is_open
            model.add_max_equality(fleets[-1], [least, total(self.leaving[site])])
        fewest = int(np.sort(request.least_units)[: request.site_count].sum())
        self.units = model.new_int_var(fewest, int(request.most_units.sum()), "")
        model.add(self.units == total(fleets))

    def join(self, tail: int, head: int, used: Any) -> None:
        """Keep the zones of two requests in one region if `used`."""
        zones = self.ticks.zone
        if zones[tail] != zones[head]:
            self.model.add(self.base[zones[tail]] == self.base[zones[head]]).only_enforce_if(used)

    def start_from(self, solver: cp_model.CpSolver) -> None:
        self.model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)

    def answer(self, solver: cp_model.CpSolver, progress: Progress) -> RouteRequestsResponse:
        sites = tuple(site for site, is_open in enumerate(self.opens) if solver.value(is_open))
        routes = tuple(
            UnitRoute(solver.value(self.base[self.ticks.zone[path[0]]]), tuple(path))
            for path in self.paths(solver)
        )
        return RouteRequestsResponse(progress, sites, routes)

    @abstractmethod
    def paths(self, solver: cp_model.CpSolver) -> list[list[int]]: ...


class Circuits(Routes):
    """The paper's form: an arc between requests that follow one another, and a time for each."""

    def __init__(self, request: RouteRequestsRequest, ticks: Ticks) -> None:
        super().__init__(request, ticks)
        model, count = self.model, len(ticks.zone)
        made, earliest, latest = (t.tolist() for t in (ticks.made, ticks.earliest, ticks.latest))
        start = [model.new_int_var(earliest[at], latest[at], "") for at in range(count)]
        self.arcs: list[tuple[int, int, Any]] = []  # Node `count` is every route's two ends.
        within = []
        for head, zone in enumerate(ticks.zone.tolist()):
            first, choices = model.new_bool_var(""), []
            self.arcs += [(count, head, first), (head, count, model.new_bool_var(""))]
            for site, served in self.serves[zone].items():
                if ticks.from_site[zone, site] <= latest[head]:
                    sent = model.new_bool_var("")
                    model.add_implication(sent, served)
                    self.leaving[site].append(sent)
                    choices.append((sent, int(ticks.from_site[zone, site])))
            model.add(first == total([sent for sent, _ in choices]))
            for tail, gap in enumerate(ticks.onward[zone, ticks.zone].tolist()):
                if tail != head and earliest[tail] + gap <= latest[head]:
                    used = model.new_bool_var("")
                    model.add(start[head] >= start[tail] + gap).only_enforce_if(used)
                    self.join(tail, head, used)
                    self.arcs.append((tail, head, used))
                    choices.append((used, earliest[tail] + gap))
            model.add(start[head] >= total([way * max(at, made[head]) for way, at in choices]))
            within.append(model.new_bool_var(""))
            model.add(start[head] <= made[head] + ticks.limit).only_enforce_if(within[-1])
        depot_first = [((a + 1) % (count + 1), (b + 1) % (count + 1), x) for a, b, x in self.arcs]
        model.add_multiple_circuit(depot_first)
        for group in _groups(ticks).values():
            for one, twin in pairwise(group):
                model.add(start[one] <= start[twin])
        self.total_response = total(start) - sum(made)
        self.finish(total(within))
        model.add(self.units >= total([used for tail, _, used in self.arcs if tail == count]))

    def suggest(self, plan: RouteRequestsResponse) -> None:
        """Hint the bases, regions and arcs of a plan, from which all else follows."""
        end, routes = len(self.ticks.zone), plan.routes
        steps = {step for route in routes for step in pairwise([end, *route.requests, end])}
        for site, is_open in enumerate(self.opens):
            self.model.add_hint(is_open, site in plan.sites)
        for zone, site in {self.ticks.zone[r]: u.site for u in routes for r in u.requests}.items():
            self.model.add_hint(self.base[zone], site)
        for tail, head, used in self.arcs:
            self.model.add_hint(used, (tail, head) in steps)

    def paths(self, solver: cp_model.CpSolver) -> list[list[int]]:
        used = [(tail, head) for tail, head, arc in self.arcs if solver.value(arc)]
        after, end = dict(used), len(self.ticks.zone)
        paths = [[head] for tail, head in used if tail == end]
        for path in paths:
            while after[path[-1]] != end:
                path.append(after[path[-1]])
        return paths


class Timetable(Routes):
    """A flow of units through every time at which a request can start.

    Its bound is far tighter, but it is small only where times are round numbers.
    """

    @classmethod
    def if_small(cls, request: RouteRequestsRequest, ticks: Ticks) -> "Timetable | None":
        if ticks.onward.min() == 0:  # Steps that take no time would let a flow run in circles.
            return None
        groups = _groups(ticks)
        openings = {
            (site, (head, int(max(ticks.made[head], ticks.from_site[ticks.zone[head], site]))))
            for head in groups
            for site in np.flatnonzero(ticks.may_serve[ticks.zone[head]]).tolist()
            if ticks.from_site[ticks.zone[head], site] <= ticks.latest[head]
        }
        stops, arcs = sorted({stop for _, stop in openings}), []
        seen = set(stops)
        for tail, time in stops:
            for head, group in groups.items():
                ready = time + ticks.onward[ticks.zone[head], ticks.zone[tail]]
                stop = head, int(max(ticks.made[head], ready))
                if stop[1] <= ticks.latest[head] and (head != tail or len(group) > 1):
                    arcs.append(((tail, time), stop))
                    if stop not in seen:
                        seen.add(stop)
                        stops.append(stop)
            if len(arcs) > MOST_TIMETABLE_ARCS:
                return None
        return cls(request, ticks, sorted(openings), arcs)

    def __init__(
        self,
        request: RouteRequestsRequest,
        ticks: Ticks,
        openings: list[tuple[int, Stop]],
        arcs: list[tuple[Stop, Stop]],
    ) -> None:
        super().__init__(request, ticks)
        model, self.groups = self.model, _groups(ticks)
        into: dict[Stop, list[Any]] = defaultdict(list)
        between: dict[tuple[int, int], list[Any]] = defaultdict(list)
        self.out: dict[Stop | None, list[tuple[Stop, Any]]] = defaultdict(list)

        def flow(tail: Stop | None, head: Stop) -> Any:
            into[head].append(model.new_int_var(0, len(self.groups[head[0]]), ""))
            self.out[tail].append((head, into[head][-1]))
            return into[head][-1]

        for site, stop in openings:
            self.leaving[site].append(sent := flow(None, stop))
            model.add(sent <= len(self.groups[stop[0]]) * self.serves[ticks.zone[stop[0]]][site])
        for tail, head in arcs:
            between[tail[0], head[0]].append(flow(tail, head))
        for (before, after), flows in between.items():
            used = model.new_bool_var("")
            model.add(total(flows) <= len(self.groups[after]) * used)
            self.join(before, after, used)
        starts = {stop: total(flows) for stop, flows in into.items()}
        for stop, arriving in starts.items():
            model.add(total([leaving for _, leaving in self.out[stop]]) <= arriving)
        for first, group in self.groups.items():
            model.add(total([n for stop, n in starts.items() if stop[0] == first]) == len(group))
        wait = {stop: stop[1] - int(ticks.made[stop[0]]) for stop in starts}
        self.total_response = total([wait[stop] * n for stop, n in starts.items()])
        self.finish(total([n for stop, n in starts.items() if wait[stop] <= ticks.limit]))
        model.add(self.units >= total([sent for _, sent in self.out[None]]))

    def paths(self, solver: cp_model.CpSolver) -> list[list[int]]:
        onward = {
            tail: [head for head, flow in arcs for _ in range(solver.value(flow))]
            for tail, arcs in self.out.items()
        }
        paths, taken = [], Counter[int]()
        for opening in onward[None]:
            path: list[int] = []
            stop: Stop | None = opening
            while stop:
                path.append(self.groups[stop[0]][taken[stop[0]]])
                taken[stop[0]] += 1
                stop = onward[stop].pop() if onward[stop] else None
            paths.append(path)
        return paths


def _groups(ticks: Ticks) -> dict[int, list[int]]:
    """Return the requests that share a zone and a time, by the first of each group."""
    groups = defaultdict(list)
    for at, key in enumerate(zip(ticks.zone.tolist(), ticks.made.tolist(), strict=True)):
        groups[key].append(at)
    return {group[0]: group for group in groups.values()}
