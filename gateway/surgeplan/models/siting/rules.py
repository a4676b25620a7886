"""Checks decisions against the scenario's rules, with no help from the search."""

import numpy as np

from surgeplan.faults import some_of
from surgeplan.models.reasons import broken_site_rules
from surgeplan.models.siting.decisions import Decisions
from surgeplan.models.siting.problem import TARGET_TOLERANCE, Problem
from surgeplan.schema.base import Notice
from surgeplan_common.contracts.siting import CAPACITY_TOLERANCE


def broken_rules(problem: Problem, decisions: Decisions) -> list[Notice]:
    case, settings = problem.case, problem.settings
    broken = broken_site_rules(case, decisions.sites, settings.site_count, "siting.site_count")
    served = decisions.place >= 0
    near, longest = problem.in_reach(decisions.trip), decisions.trip[served].max(initial=0)
    for code, zones, text in (
        (
            "bad_assignment",
            decisions.lost,
            "are sent to a site that is closed, or that they have no route to: {}. Reassign them.",
        ),
        (
            "zone_out_of_reach",
            problem.counted & problem.serves_all & ~served & ~decisions.lost,
            "have no route to any open site: {}. Open a site that they can reach.",
        ),
        (
            "zone_out_of_reach",
            served & ~near,
            f"travel beyond the radius, as far as {longest:.6g} {problem.unit}: {{}}. "
            "Give them a nearer site, or raise siting.radius.",
        ),
        (
            "not_enough_backup",
            near & ~problem.in_reach(decisions.backup_trip),
            f"have fewer than {settings.cover_count} open sites within reach: {{}}. "
            "Open more near them, or lower siting.cover_count.",
        ),
    ):
        if ids := case.zones.ids_of(zones):
            message = f"Zones {text.format(some_of(ids))}"
            broken.append(Notice(code=code, message=message, zones=ids))
    excess = decisions.load(problem) - problem.capacity[decisions.sites]
    if ids := case.sites.ids_of(decisions.sites[excess > 1.5 * CAPACITY_TOLERANCE]):
        message = (
            f"Sites are over capacity, by {np.maximum(excess, 0).sum():,.10g} in all: "
            f"{some_of(ids)}. Move zones away from them, or open more sites."
        )
        broken.append(Notice(code="not_enough_capacity", message=message, sites=ids))
    if (target := settings.target_share) is not None:
        share = problem.weight @ decisions.covered_share(problem) / problem.weight.sum()
        if share < target - TARGET_TOLERANCE:
            message = (
                f"The plan covers {share:.2%}, and the target is {target:.2%}. Open more sites."
            )
            broken.append(Notice(code="target_not_met", message=message))
    return broken
