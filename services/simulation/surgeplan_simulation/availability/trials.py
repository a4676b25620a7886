"""The search's evidence: one sample of calls for comparing plans, and fresh ones for checking."""

import math

import numpy as np

from surgeplan_common.arrays import Counts, Floats
from surgeplan_common.contracts.availability import TARGET_TOLERANCE, SearchFleetRequest
from surgeplan_common.parallel import parallel_map
from surgeplan_common.randomness import stream
from surgeplan_common.stopping import Cancellation
from surgeplan_simulation.availability.simulator import SCREENING, SEARCHING, Simulator

SAMPLE_MISSES = 1000  # The times that a zone at its limit finds no unit, in the common sample.
SAMPLE_CALLS = (40_000, 2_000_000)
CALLS_AT_ONCE = 1_000_000
REPLICATIONS = 24
CACHE_BYTES = 100e6
SAFETY_ERRORS = 0.7  # On each of two estimates, so that the caller's confirmation seldom fails.


class Trials:
    def __init__(
        self, request: SearchFleetRequest, limit: float, cancellation: Cancellation
    ) -> None:
        self.simulator = simulator = Simulator(request.system)
        self._request, self._cancellation = request, cancellation
        self.count = self._screens = 0
        self._seen: dict[bytes, tuple[Floats, Floats]] = {}
        self.set_sample(limit)
        # The sample's own error, as last measured, and the room that confirming takes.
        looks = request.system.independent_looks(request.confirm_calls)
        room = 0 if request.fleet_size else (request.confirm_errors + SAFETY_ERRORS) * 0.8
        self._bias = np.full(len(simulator.groups.load), 1 + room / math.sqrt(limit * looks))

    def set_sample(self, limit: float) -> None:
        """Draw enough common calls to tell apart risks near `limit`."""
        simulator, seed = self.simulator, self._request.limits.seed
        self.calls = int(np.clip(max(2, simulator.load) * SAMPLE_MISSES / limit, *SAMPLE_CALLS))
        parts = 2 if self.calls < 500_000 else 8
        self._sample = parallel_map(
            lambda part: simulator.draw(self.calls / parts, stream(seed, SEARCHING, part)),
            range(parts),
        )
        self._slight = 0.05 * limit  # Keeps the ratio of two tiny risks near 1.
        self._seen.clear()

    def knows(self, units: Counts) -> bool:
        return units.tobytes() in self._seen

    def risk(self, units: Counts) -> Floats:
        """Return each group's risk on the common sample, corrected by the last fresh one."""
        sampled, proven = self._sampled(units)
        corrected = (sampled + self._slight) * self._bias - self._slight
        return np.where(sampled < 1, np.clip(corrected, 0, proven), 1)

    def measure(self, units: Counts, calls: float) -> Floats:
        """Return the risks on fresh calls."""
        risk = self._fresh(units, calls).mean(axis=0)
        self._correct(units, risk)
        return risk

    def screen(self, units: Counts, limit: float) -> int | None:
        """Return the calls that should confirm the plan, or None if fresh calls say none will."""
        request, in_doubt = self._request, self._sampled(units)[1] > limit + TARGET_TOLERANCE
        if not in_doubt.any():
            return 0
        most, errors = request.confirm_calls, request.confirm_errors + SAFETY_ERRORS
        calls = min(most, 4 * self.calls)
        while True:
            runs = self._fresh(units, calls)
            risk, error = runs.mean(axis=0), runs.std(axis=0, ddof=1) / math.sqrt(len(runs))
            # What the caller's margin would be after one call; it falls as their root.
            spread = errors * error * math.sqrt(calls)
            unseen = errors / request.system.independent_looks(most)
            expected = risk + spread / math.sqrt(most) + unseen
            cautious = expected + SAFETY_ERRORS * error
            if (cautious[in_doubt] <= limit).all():
                self._correct(units, expected)
                room = (limit - risk - SAFETY_ERRORS * error)[in_doubt]
                needed = np.maximum((2 * spread[in_doubt] / room) ** 2, 2 * unseen * most / room)
                return int(min(2 * most, needed.max()))
            if calls >= most or (expected - 2 * error > limit)[in_doubt].any():
                self._correct(units, cautious if calls >= most else expected)
                return None
            calls = min(most, 5 * calls)

    def _sampled(self, units: Counts) -> tuple[Floats, Floats]:
        if (key := units.tobytes()) not in self._seen:
            runs = parallel_map(lambda calls: self.simulator.run(units, calls)[0], self._sample)
            if len(self._seen) * (len(key) + 2 * runs[0].nbytes + 400) > CACHE_BYTES:
                self._seen.clear()
            self._seen[key] = np.mean(runs, axis=0), self.simulator.proven_risk(units)
            self.count += 1
        return self._seen[key]

    def _fresh(self, units: Counts, calls: float) -> Floats:
        self._screens += 1
        count = max(REPLICATIONS, math.ceil(calls / CALLS_AT_ONCE))

        def replicate(run: int) -> Floats:
            self._cancellation.check()
            random = stream(self._request.limits.seed, SCREENING, self._screens, run)
            return self.simulator.run(units, self.simulator.draw(calls / count, random))[0]

        return np.array(parallel_map(replicate, range(count)))

    def _correct(self, units: Counts, risk: Floats) -> None:
        self._bias = (risk + self._slight) / (self._sampled(units)[0] + self._slight)
