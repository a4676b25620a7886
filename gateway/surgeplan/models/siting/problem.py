"""Reads the siting model's keys and columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults
from surgeplan.models.trips import require_measure
from surgeplan.schema.siting import SitingSettings
from surgeplan_common.arrays import Flags, Floats
from surgeplan_common.contracts.travel import Measure, Metric

RADIUS_TOLERANCE = 1e-9  # As in the geodata service.
TARGET_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Problem:
    case: Case
    settings: SitingSettings
    measure: Measure
    demand: Floats  # Per zone.
    weight: Floats
    capacity: Floats  # Per site; infinity for no limit.

    @property
    def serves_all(self) -> bool:
        return self.settings.objective != "max_coverage" and self.settings.target_share is None

    @property
    def counted(self) -> Flags:
        """The zones that must be served or, where some may be left out, that are worth serving."""
        return (self.weight > 0) | (self.demand > 0) & self.serves_all

    @property
    def capacitated(self) -> bool:
        return bool((self.capacity < self.demand.sum()).any())

    @property
    def target_weight(self) -> float | None:
        share = self.settings.target_share
        return None if share is None else share * float(self.weight.sum())

    @property
    def unit(self) -> str:
        return "min" if self.measure == Measure.MINUTES else self.case.scenario.distance_unit

    def in_reach(self, trip: Floats) -> Flags:
        radius = np.inf if self.settings.radius is None else self.settings.radius
        return np.isfinite(trip) & (trip <= radius * (1 + RADIUS_TOLERANCE))

    def attendance(self, trip: Floats) -> Floats:
        """Return the share of a zone that makes each trip."""
        decay, radius = self.settings.decay, self.settings.radius
        if decay is None or radius is None:
            return self.in_reach(trip).astype(np.float64)
        beyond = np.maximum(trip - decay.full_within, 0)
        if decay.half_distance is None:
            share = np.maximum(1 - beyond / (radius - decay.full_within), 0)
        else:
            share = 0.5 ** (beyond / decay.half_distance)
        return np.where(self.in_reach(trip), share, 0)

    def with_settings(self, **changes: Any) -> "Problem":
        return replace(self, settings=self.settings.model_copy(update=changes))


def read(case: Case, faults: Faults) -> Problem:
    settings, table, links = case.scenario.siting, case.zones.table, case.travel.links
    assert settings is not None
    given = links.measure if links and case.travel.speed is None else Measure.DISTANCE
    measure = Measure(settings.measure or given)
    require_measure(case, measure, faults)
    demand = table.numbers("demand", faults)
    weight = table.numbers("weight", faults, default=demand)
    capacity = case.sites.table.numbers("capacity", faults, default=np.inf)
    problem = Problem(case, settings, measure, demand, weight, capacity)
    if not (np.isnan(weight).any() or problem.counted.any()):
        column = "weight" if "weight" in table else "demand"
        message = f"No zone has any {column}, so there is no one to serve. Check the column."
        faults.extend([table.fault("no_demand", message, column=column)])
    _check_keys(problem, faults)
    _check_decay(problem, faults)
    return problem


def _check_keys(problem: Problem, faults: Faults) -> None:
    settings = problem.settings
    objective, count = settings.objective, settings.site_count
    if count is None and objective != "min_sites":
        message = f"{objective} needs the number of sites to open. Set it, or ask for min_sites."
        faults.add("siting.site_count", "missing_key", message)
    if settings.target_share is not None and objective != "min_sites":
        message = f"A target share is for min_sites, not {objective}. Remove it, or change that."
        faults.add("siting.target_share", "bad_value", message)
    if count is not None and settings.cover_count > count:
        message = (
            f"Each zone cannot have {settings.cover_count} sites when site_count is {count}. "
            "Lower it, or open more."
        )
        faults.add("siting.cover_count", "bad_value", message)
    # The pairs that a matrix leaves out limit reach as a radius does.
    unlimited = settings.radius is None and problem.case.travel.metric != Metric.MATRIX
    covering = objective in ("max_coverage", "min_sites") and np.isinf(problem.capacity).all()
    if unlimited and (covering or settings.cover_count > 1):
        message = f"Without a radius, any site covers every zone. Set one, in {problem.unit}."
        faults.add("siting.radius", "missing_key", message)


def _check_decay(problem: Problem, faults: Faults) -> None:
    decay, radius = problem.settings.decay, problem.settings.radius
    if decay is None:
        return
    if problem.serves_all:
        message = (
            "Decay changes how many are covered, so it needs max_coverage, or min_sites with a "
            "target_share. Ask for one of those, or remove it."
        )
        faults.add("siting.decay", "bad_value", message)
    if radius is None:
        message = f"Decay needs the trip beyond which no one comes. Set it, in {problem.unit}."
        faults.add("siting.radius", "missing_key", message)
    elif decay.full_within >= radius:
        message = f"{decay.full_within:g} is not below the radius, {radius:g}. Lower it."
        faults.add("siting.decay.full_within", "out_of_range", message)
    if decay.shape == "exponential" and decay.half_distance is None:
        message = (
            f"Exponential decay needs the trip that halves attendance. Set it, in {problem.unit}."
        )
        faults.add("siting.decay.half_distance", "missing_key", message)
    if decay.shape == "linear" and decay.half_distance is not None:
        message = 'Linear decay does not use this. Remove it, or set the shape to "exponential".'
        faults.add("siting.decay.half_distance", "bad_value", message)
