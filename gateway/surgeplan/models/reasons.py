"""Reasons that several models give for having no plan, or for a plan's breaking a rule."""

import numpy as np

from surgeplan.case.case import Case
from surgeplan.faults import some_of
from surgeplan.schema.base import Fix, Notice
from surgeplan_common.arrays import Indices


def too_many_required(case: Case, most: int, key: str) -> list[Notice]:
    ids = case.sites.ids_of(case.sites.required)
    if len(ids) <= most:
        return []
    message = (
        f"{len(ids)} sites are required ({some_of(ids)}), but {key} is {most}. "
        f"Raise it to {len(ids)}, or require fewer."
    )
    fix = Fix(label=f"Allow {len(ids)} sites", changes={key: len(ids)})
    return [Notice(code="too_many_required_sites", message=message, sites=ids, fixes=[fix])]


def out_of_reach(
    case: Case,
    zones: Indices,
    nearest: np.ndarray | None = None,
    key: str = "",
) -> list[Notice]:
    """Name the zones that no site reaches. `nearest` is their least cost, which `key` limits."""
    if not len(zones):
        return []
    ids, fixes = case.zones.ids_of(zones), []
    remedy = "Add a site or a route for them, or remove them."
    if nearest is not None and key and np.isfinite(nearest).all():
        needed = float(np.ceil(np.round(nearest.max() * 1000, 6)) / 1000)
        remedy = f"Setting {key} to {needed:.10g} would reach them."
        fixes = [Fix(label=f"Reach as far as {needed:.10g}", changes={key: needed})]
    count = "1 zone" if len(ids) == 1 else f"{len(ids):,} zones"
    message = f"No site is within reach of {count}: {some_of(ids)}. {remedy}"
    return [Notice(code="zone_out_of_reach", message=message, zones=ids, fixes=fixes)]


def broken_site_rules(case: Case, sites: Indices, most: int | None, key: str = "") -> list[Notice]:
    """Check open sites, given as rows, against their statuses and their greatest number."""
    is_open, broken = np.isin(np.arange(len(case.sites)), sites), []
    for code, rows, text in (
        ("required_site_closed", case.sites.required & ~is_open, "Required sites are closed"),
        ("excluded_site_open", case.sites.excluded & is_open, "Excluded sites are open"),
    ):
        if ids := case.sites.ids_of(rows):
            message = f"{text}: {some_of(ids)}. Change the plan, or their status."
            broken.append(Notice(code=code, message=message, sites=ids))
    if most is not None and len(sites) > most:
        message = f"{len(sites)} sites are open, but {key} is {most}. Close some, or raise it."
        fix = Fix(label=f"Allow {len(sites)} sites", changes={key: len(sites)})
        broken.append(Notice(code="too_many_sites", message=message, fixes=[fix]))
    return broken


def all_excluded(case: Case) -> list[Notice]:
    message = 'Every site is excluded, so none can open. Set the status of some to "candidate".'
    return [] if len(case.sites.allowed) else [Notice(code="no_candidates", message=message)]


def exceeds(used: np.ndarray | float, most: np.ndarray | float) -> np.ndarray:
    """Tell where a quantity is over its limit by more than rounding."""
    return np.greater(used, most + 5e-7 * np.maximum(1, most))
