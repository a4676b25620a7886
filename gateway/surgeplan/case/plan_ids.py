"""Mends the ids of a plan that has been through a spreadsheet."""

from surgeplan.case.case import Case
from surgeplan.schema.base import Notice
from surgeplan.schema.plan import GivenPlan
from surgeplan.tables.ids import restorable, restored_text


def with_restored_ids(case: Case, plan: GivenPlan) -> GivenPlan:
    strays = (site.id for site in plan.sites if site.id not in case.sites.index)
    if not (restored := restorable(strays, case.sites.ids)):
        return plan
    message = f"In the plan, {restored_text(restored)}"
    notice = Notice(code="ids_restored", message=message, sites=list(restored.values()))
    if notice not in case.warnings:
        case.warnings.append(notice)
    sites = [s.model_copy(update={"id": restored.get(s.id, s.id)}) for s in plan.sites]
    links = [a.model_copy(update={"site": restored.get(a.site, a.site)}) for a in plan.assignments]
    return plan.model_copy(update={"sites": sites, "assignments": links})
