"""Runs deployments on drawn calls. Calls do not depend on the deployment, so can be shared."""

import math
from dataclasses import dataclass

import numpy as np

from surgeplan_common.arrays import Counts, Floats, Indices
from surgeplan_common.compiled import kernel
from surgeplan_common.contracts.availability import (
    CallSystem,
    SimulateFleetRequest,
    SimulateFleetResponse,
)
from surgeplan_common.erlang import loss
from surgeplan_common.parallel import parallel_map
from surgeplan_common.randomness import Stream, stream
from surgeplan_common.reach import group_zones
from surgeplan_common.stopping import Cancellation
from surgeplan_simulation.availability.kernels import (
    EXPONENTIAL,
    WORD,
    Times,
    count_risk,
    draw_calls,
    play,
    staffed_lists,
)

# The first label of a random stream, which keeps these uses independent.
REPORTING, SEARCHING, SCREENING = range(3)
WARM_UP_SERVICE_TIMES = 8


@dataclass(frozen=True)
class Calls:
    gap: Times
    service: Times
    zone: Indices
    ties: Stream


class Simulator:
    """Risks are per group of zones, as zones with the same stations in reach have the same."""

    def __init__(self, system: CallSystem) -> None:
        self.system, self.groups = system, group_zones(system.neighbours, system.load)
        self.starts = self.groups.reach.indptr.astype(np.int64)
        self.sites = self.groups.reach.indices.astype(np.int32)
        self._site_load, self._load_below = self.groups.site_load, np.cumsum(system.load)
        self.load = float(self._load_below[-1])
        steps = np.linspace(0, self.load, 8 * len(system.load), endpoint=False)
        self._guide = self._load_below.searchsorted(steps, "right").astype(np.int32)
        cv = 1.0 if system.lognormal_cv is None else system.lognormal_cv
        self._warm_up = int(WARM_UP_SERVICE_TIMES * (1 + cv**2) * self.load) + 20
        # The state changes little between calls when many units are out, so not all are looked at.
        self._stride = 1 + int(min(system.neighbours.site_count / 12, self.load / 2))

    def measured(self, calls: float) -> int:
        block = self._stride * WORD
        return math.ceil(calls / block) * block

    def draw(self, calls: float, random: Stream) -> Calls:
        system, count = self.system, self._warm_up + self.measured(calls)
        (gap, service), zone = np.empty((2, count), np.float32), np.empty(count, np.int32)
        cv, hour = system.lognormal_cv, 60 / system.service_minutes
        sigma = EXPONENTIAL if cv is None else math.sqrt(math.log1p(cv**2))
        rates = np.ones(1) if system.steady else system.hourly_rates
        draw_calls(self._load_below, self._guide, rates, hour, sigma, random, gap, service, zone)
        return Calls(gap, service, zone, random)

    def run(self, units: Counts, calls: Calls) -> tuple[Floats, Floats, Floats]:
        """Return each group's risk, and each station's share of the calls and mean busy units."""
        staffed, lists = np.flatnonzero(units), self.system.neighbours
        place = np.full(len(units), -1, np.int32)
        place[staffed] = np.arange(len(staffed))
        totals, by_site = np.zeros((2, len(staffed))), np.zeros((2, len(units)))
        empty = play(
            calls.gap,
            calls.service,
            calls.zone,
            self._warm_up,
            self._stride,
            *staffed_lists(lists.starts, lists.site, lists.cost, place),
            units[staffed],
            calls.ties.copy(),
            totals[0],
            totals[1],
        )
        by_site[:, staffed] = totals / (len(calls.gap) - self._warm_up)
        return count_risk(empty, self.starts, self.sites, place), by_site[0], by_site[1] * self.load

    def proven_risk(self, units: Counts) -> Floats:
        """Return BKK1's guarantee: a station is no busier than if it took every call in its reach.

        The proof needs steady calls and exponential service.
        """
        if self.system.lognormal_cv is not None or not self.system.steady:
            return np.ones(len(self.groups.load))
        return _least_loss(self.starts, self.sites, units, self._site_load)


@kernel
def _least_loss(starts: Counts, sites: Indices, units: Counts, site_load: Floats) -> Floats:
    alone, least = np.empty(len(units)), np.empty(len(starts) - 1)
    for site in range(len(units)):
        alone[site] = loss(units[site], site_load[site])
    for group in range(len(least)):
        least[group] = 1.0
        for entry in range(starts[group], starts[group + 1]):
            least[group] = min(least[group], alone[sites[entry]])
    return least


def simulate_fleet(
    request: SimulateFleetRequest, cancellation: Cancellation
) -> SimulateFleetResponse:
    simulator = Simulator(request.system)

    def replicate(run: int) -> tuple[Floats, Floats, Floats]:
        cancellation.check()
        random = stream(request.seed, REPORTING, request.draw, run)
        return simulator.run(request.units, simulator.draw(request.calls, random))

    runs = parallel_map(replicate, range(request.replications))
    risk, answered, busy = map(np.array, zip(*runs, strict=True))
    of_zone, calls = simulator.groups.of_zone, simulator.measured(request.calls) * len(runs)
    proven = simulator.proven_risk(request.units)
    return SimulateFleetResponse(risk[:, of_zone], answered, busy, proven[of_zone], calls)
