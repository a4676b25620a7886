"""Compares two plans of any model."""

from collections import defaultdict

from surgeplan.schema.comparison import Comparison, FigureChange
from surgeplan.schema.plan import Plan

DECISIONS = {"servers", "supply", "units", "opens_in_period"}


def compare(plan: Plan, other: Plan) -> Comparison:
    here, there = (
        {site.id: site.model_dump(include=DECISIONS) for site in each.sites}
        for each in (plan, other)
    )
    values = {figure.key: figure.value for figure in other.figures}
    uses, other_uses = _sites_by_zone(plan), _sites_by_zone(other)
    return Comparison(
        other_status=other.status,
        figures=[
            FigureChange(**figure.model_dump(), other=values[figure.key])
            for figure in plan.figures
            if figure.key in values
        ],
        opened=[site for site in here if site not in there],
        closed=[site for site in there if site not in here],
        changed=[site for site in here if here[site] != there.get(site, here[site])],
        moved_zones=[zone.id for zone in plan.zones if uses[zone.id] != other_uses[zone.id]],
    )


def _sites_by_zone(plan: Plan) -> dict[str, set[str]]:
    sites = defaultdict(set)
    for link in plan.assignments:
        sites[link.zone].add(link.site)
    return sites
