"""Checks decisions against the scenario's rules, apart from the search that made them."""

import numpy as np

from surgeplan.faults import some_of
from surgeplan.models.coverage.decisions import Decisions
from surgeplan.models.coverage.problem import EDGE_TOLERANCE, Problem
from surgeplan.models.reasons import broken_site_rules, exceeds
from surgeplan.schema.base import Fix, Notice
from surgeplan_common.arrays import Floats


def received_by_band(problem: Problem, decisions: Decisions) -> Floats:
    """Return zones by bands, with a last column for what comes from beyond them."""
    edges = [band.radius * (1 + EDGE_TOLERANCE) for band in problem.settings.bands]
    received = np.zeros((len(problem.demand), len(edges) + 1))
    band = np.searchsorted(edges, decisions.distance)
    np.add.at(received, (decisions.zone, band), decisions.amount)
    return received


def broken_rules(problem: Problem, decisions: Decisions) -> list[Notice]:
    case, settings, count = problem.case, problem.settings, len(decisions.sites)
    broken = broken_site_rules(case, decisions.sites, settings.site_count, "coverage.site_count")
    if count < problem.site_count:
        message = f"coverage.site_count is {settings.site_count}, and the plan opens {count}."
        fix = Fix(label=f"Set the count to {count}", changes={"coverage.site_count": count})
        broken.append(Notice(code="too_few_sites", message=message, fixes=[fix]))
    if exceeds(placed := float(decisions.supply.sum()), problem.total_supply):
        message = f"The sites hold {placed:,.10g}, and there is {problem.total_supply:,.10g}."
        fix = Fix(label=f"Supply {placed:,.10g}", changes={"coverage.total_supply": placed})
        broken.append(Notice(code="not_enough_supply", message=message, fixes=[fix]))
    for code, used, most, text in (
        (
            "over_capacity",
            decisions.supply,
            problem.capacity[decisions.sites],
            "hold more than fits",
        ),
        ("over_supply", decisions.sent, decisions.supply, "send more than their supply"),
    ):
        if ids := case.sites.ids_of(decisions.sites[over := exceeds(used, most)]):
            excess = (used - most)[over].sum()
            message = f"Sites {text}, by {excess:,.6g} in all: {some_of(ids)}. Lower their amounts."
            broken.append(Notice(code=code, message=message, sites=ids))
    received = received_by_band(problem, decisions)
    limit = np.outer(problem.demand, [band.fraction for band in settings.bands])
    for code, at_fault, text in (
        ("zone_out_of_reach", received[:, -1] > 0, "supply from beyond the last band"),
        ("band_exceeded", exceeds(received[:, :-1], limit).any(axis=1), "more than a band allows"),
        ("over_demand", exceeds(received.sum(axis=1), problem.demand), "more than their demand"),
    ):
        if ids := case.zones.ids_of(at_fault):
            message = f"Zones receive {text}: {some_of(ids)}. Correct or remove their assignments."
            broken.append(Notice(code=code, message=message, zones=ids))
    return broken
