"""Matches a user's plan to a case."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import Faults, InputError, quote
from surgeplan.schema.plan import GivenPlan
from surgeplan.schema.simulation import SimulationOptions
from surgeplan.tables.table import LARGEST_NUMBER
from surgeplan_common.arrays import Floats, Indices


@dataclass(frozen=True)
class Given:
    plan: GivenPlan
    sites: Indices  # For each of the plan's sites, its row among the case's.
    # For each of the plan's assignments: its zone's row, and its site's place in `sites`.
    # The place is -1 if the plan does not open that site.
    zone: Indices
    place: Indices


def match_plan(case: Case, plan: GivenPlan, faults: Faults, field: str = "plan") -> Given:
    model, places = case.scenario.model_name, dict[str, int]()
    sites = [case.sites.index.get(site.id, -1) for site in plan.sites]
    zones = [case.zones.index.get(link.zone, -1) for link in plan.assignments]
    if plan.model not in (None, model):
        message = (
            f"This is a {plan.model} plan, and the scenario is for {model}. Give its own plan."
        )
        faults.add(f"{field}.model", "other_scenario", message)
    elif not sites:
        faults.add(f"{field}.sites", "empty_plan", "The plan opens no site. List at least one.")
    elif len(sites) > 1 and max(sites) < 0:
        message = (
            f"None of the plan's sites, such as {quote(plan.sites[0].id)}, is in this scenario, "
            "so it belongs to another one. Give the scenario that it was made for."
        )
        faults.add(f"{field}.sites", "other_scenario", message)
    else:
        for at, site in enumerate(plan.sites):
            if sites[at] < 0:
                message = f"The scenario has no site {quote(site.id)}. Correct it, or add the site."
                faults.add(f"{field}.sites[{at}].id", "unknown_site", message)
            elif places.setdefault(site.id, at) != at:
                message = f"The site {quote(site.id)} is listed twice. Keep one."
                faults.add(f"{field}.sites[{at}].id", "repeated_id", message)
        for at, link in enumerate(plan.assignments):
            if zones[at] < 0:
                message = f"The scenario has no zone {quote(link.zone)}. Correct or remove it."
                faults.add(f"{field}.assignments[{at}].zone", "unknown_zone", message)
            if link.site not in case.sites.index:
                message = f"The scenario has no site {quote(link.site)}. Correct or remove it."
                faults.add(f"{field}.assignments[{at}].site", "unknown_site", message)
    place = [places.get(link.site, -1) for link in plan.assignments]
    return Given(plan, *(np.array(rows, np.int32) for rows in (sites, zones, place)))


def earlier_plan(case: Case) -> Given | None:
    """Return `search.start_from`, whose faults were reported when the scenario was read."""
    return None if case.start_from is None else match_plan(case, case.start_from, Faults())


def start_sites(case: Case) -> Indices | None:
    """Return the rows of the sites that `search.start_from` opens, less any now excluded."""
    given = earlier_plan(case)
    return None if given is None else given.sites[~case.sites.excluded[given.sites]]


def given_amounts(records: Sequence[object], field: str, key: str, faults: Faults) -> Floats:
    """Return a quantity from each of a plan's sites or assignments; NaN where it is left out."""
    values = [getattr(record, key) for record in records]
    for at, value in enumerate(values):
        if value is not None and not 0 <= value <= LARGEST_NUMBER:
            message = f"{value:g} is not a quantity. Give a number of 0 or more."
            faults.add(f"{field}[{at}].{key}", "out_of_range", message)
    return np.array(values, np.float64)


def refuse_single_site(options: SimulationOptions) -> None:
    """For the models in which sites make up for one another."""
    if options.site is not None:
        message = (
            f"Sites share their zones in this model, so {quote(options.site)} cannot run alone. "
            "Simulate the whole plan, which gives figures for each site."
        )
        raise InputError.at("site", "bad_value", message)
