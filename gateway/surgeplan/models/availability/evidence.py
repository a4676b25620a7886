"""Simulates a deployment, and says what that shows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from surgeplan.faults import some_of
from surgeplan.models.availability.problem import Problem
from surgeplan.models.estimates import interval, intervals, simulated_figure
from surgeplan.run import Run
from surgeplan.schema.base import Figure, Fix, Interval, Notice
from surgeplan_common.arrays import Counts, Flags, Floats
from surgeplan_common.contracts.availability import (
    SIMULATE_FLEET,
    TARGET_TOLERANCE,
    CallSystem,
    SimulateFleetRequest,
    SimulateFleetResponse,
)
from surgeplan_common.intervals import mean_and_half_width

REPLICATIONS = 40
MISSES = 15_000  # The times that a zone just at its target finds no unit, in a plan's simulation.
CALL_RANGE = (2e6, 1.6e7)


def usual_calls(problem: Problem) -> int:
    """Return the calls behind a plan's figures: enough to know a risk to about 1% of itself."""
    risk = 1 - (problem.settings.target or 0.95)
    return int(np.clip(max(1, problem.load.sum()) * MISSES / risk, *CALL_RANGE))


def standard_errors(doubt: float) -> float:
    """Return about how many a one-sided test takes, if it may err with the chance `doubt`."""
    return -1.05 * float(ndtri(min(doubt, 0.25)))


@dataclass(frozen=True)
class Evidence:
    problem: Problem
    system: CallSystem
    units: Counts
    runs: SimulateFleetResponse

    @cached_property
    def availability(self) -> list[Interval]:
        return intervals(1 - self.runs.risk, most=1)

    @cached_property
    def worst(self) -> int:
        return int(self.runs.risk.mean(axis=0).argmax())

    @property
    def workload(self) -> Floats:
        return self.runs.busy_units / np.maximum(self.units, 1)

    @property
    def answered_per_hour(self) -> Floats:
        return self.runs.answered_share * self.problem.calls_per_hour.sum()

    @property
    def overall_availability(self) -> Interval:
        return interval(1 - self.runs.risk @ self.system.load / self.system.load.sum(), most=1)

    @property
    def overall_workload(self) -> Interval:
        return interval(self.runs.busy_units.sum(axis=1) / max(1, self.units.sum()), most=1)

    def short(self, *, clearly: bool = False) -> Flags:
        """Return the zones below the target; `clearly`, by more than chance explains in any."""
        confidence = 1 - 0.002 / len(self.system.load)
        risk, margin = mean_and_half_width(self.runs.risk, confidence)
        return self._over_limit(risk - margin * clearly)

    def confirms(self, doubt: float) -> bool:
        """Whether every zone meets the target. If one does not, this errs with at most `doubt`.

        All zones must pass, so each can be tested at the full level.
        """
        risk, margin = mean_and_half_width(self.runs.risk, 1 - 2 * min(doubt, 0.25))
        # A risk that never showed has no spread, and may yet be this large.
        unseen = -math.log(doubt) / self.system.independent_looks(self.runs.calls)
        return not self._over_limit(np.maximum(risk + margin, unseen)).any()

    def _over_limit(self, risk: Floats) -> Flags:
        limit = 1 - (self.problem.settings.target or 0) + TARGET_TOLERANCE
        return np.minimum(risk, self.runs.proven_risk) > limit

    def figures(self) -> list[Figure]:
        return [
            simulated_figure(key, label, estimate, "%")
            for key, label, estimate in (
                ("worst_availability", "Worst zone's availability", self.availability[self.worst]),
                ("availability", "Calls that find a unit", self.overall_availability),
                ("workload", "Mean workload", self.overall_workload),
            )
        ]

    def warnings(self) -> list[Notice]:
        settings, short = self.problem.settings, np.flatnonzero(self.short())
        if not len(short):
            return []
        order = short[np.argsort(-self.runs.risk.mean(axis=0)[short], kind="stable")]
        ids, worst = self.problem.case.zones.ids_of(order), self.availability[order[0]]
        count = "1 zone misses" if len(ids) == 1 else f"{len(ids):,} zones miss"
        message = (
            f"In simulation, {count} the target of {settings.target:g}: {some_of(ids)}. The worst "
            f"has an availability of {worst.mean:.4f} ({worst.low:.4f} to {worst.high:.4f}). "
        )
        if not self.short(clearly=True).any():
            message += "That is near enough to be the simulation's own error. "
        fixes = []
        if settings.method != "verified":
            message += 'The method "verified" finds a plan that meets it.'
            fixes = [Fix(label="Search by simulation", changes={"availability.method": "verified"})]
        else:
            message += "Add or move units."
        return [Notice(code="zones_below_target", message=message, zones=ids, fixes=fixes)]


def gather(
    problem: Problem,
    system: CallSystem,
    units: Counts,
    run: Run,
    *,
    calls: int = 0,
    draw: int = 0,
    replications: int | None = None,
) -> Evidence:
    """Simulate the usual number of calls or, if it is larger, `calls`."""
    each = max(calls, usual_calls(problem)) // REPLICATIONS
    count = replications or REPLICATIONS
    request = SimulateFleetRequest(system, units, count, each, run.settings.seed, draw)
    runs = run.call(SIMULATE_FLEET, request, "Simulating", stoppable=replications is not None)
    return Evidence(problem, system, units, runs)
