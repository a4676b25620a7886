"""Applies the scenario's `required_sites` and `excluded_sites` over the status column."""

from dataclasses import replace

import numpy as np

from surgeplan.case.places import Places
from surgeplan.faults import Faults, quote, some_of
from surgeplan.schema.scenario import Scenario
from surgeplan_common.arrays import Flags


def with_listed_statuses(sites: Places, scenario: Scenario, faults: Faults) -> Places:
    if not (scenario.required_sites or scenario.excluded_sites):
        return sites
    required = _listed(sites, scenario.required_sites or [], "required_sites", faults)
    excluded = _listed(sites, scenario.excluded_sites or [], "excluded_sites", faults)
    if both := sites.ids_of(required & excluded):
        message = f"These are also in required_sites: {some_of(both)}. Keep each in one list."
        faults.add("excluded_sites", "bad_value", message)
    return replace(
        sites,
        required=(sites.required | required) & ~excluded,
        excluded=(sites.excluded & ~required) | excluded,
    )


def _listed(sites: Places, ids: list[str], key: str, faults: Faults) -> Flags:
    listed = np.zeros(len(sites), bool)
    for at, site in enumerate(ids):
        if site in sites.index:
            listed[sites.index[site]] = True
        else:
            message = f"The scenario has no site {quote(site)}. Correct or remove it."
            faults.add(f"{key}[{at}]", "unknown_site", message)
    return listed
