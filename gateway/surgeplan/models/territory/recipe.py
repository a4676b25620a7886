"""The steps of a territory solve."""

from dataclasses import replace

import numpy as np

from surgeplan.models.plans import infeasible, no_plan, solved_plan
from surgeplan.models.reasons import out_of_reach, too_many_required
from surgeplan.models.territory import exact, shortage, start
from surgeplan.models.territory.problem import Problem
from surgeplan.models.territory.report import report
from surgeplan.models.territory.searches import improve, share_units, size
from surgeplan.run import Run
from surgeplan.schema.base import Notice
from surgeplan.schema.plan import Plan
from surgeplan_common.contracts.common import Progress
from surgeplan_common.contracts.regions import Regions


def solve(problem: Problem, run: Run) -> Plan:
    case, asked, sites = problem.case, problem.settings.site_count, problem.case.sites.allowed
    if asked and (reasons := too_many_required(case, asked, "territory.site_count")):
        return infeasible(case, run, reasons)
    drives = problem.drives(run, sites)
    drivable = np.isfinite(drives.from_site)
    if reasons := out_of_reach(case, np.flatnonzero(~drivable.any(axis=1)).astype(np.int32)):
        return infeasible(case, run, reasons)

    reach = start.within_limit(problem, drives)
    cover = start.fewest_bases(problem, reach, asked or 0, run)
    count, warnings = min(asked or len(cover.sites), len(sites)), []
    if asked and asked > count:
        message = f"territory.site_count is {asked}, but only {count} sites may open. All do."
        warnings.append(Notice(code="fewer_sites_than_asked", message=message))
    if len(cover.sites) > count:
        # Units that are already out may still keep the promise, so try without the limit.
        reach, cover = drivable, start.fewest_bases(problem, drivable, count, run)
    if len(cover.sites) > count:
        answer = infeasible if cover.bound > count else no_plan
        return answer(case, run, [shortage.cut_off(problem, drivable, cover.sites, count)])
    first = start.given_regions(problem, drives, count) or start.median_regions(
        problem, drives, reach, cover.sites, count, run
    )
    if problem.exact:
        return exact.solve(problem, drives, first.site, warnings, run)

    work = problem.fieldwork(drives)
    bounded = start.with_flow_bounds(problem, drives, first, run)
    sized = size(work, bounded, run)
    first = replace(first, units=sized.units)
    best, progress, memory = improve(problem, work, first, bool(sized.kept.all()), run)
    if best is None:
        enough = shortage.enough_bases(problem, work, count, run)
        if asked or enough is None:
            reason = shortage.unservable(problem, first, sized, enough)
            return no_plan(case, run, [reason], warnings=warnings)
        warnings.append(shortage.more_bases(count, len(enough)))
        best, progress, memory = improve(problem, work, enough, True, run)
        assert best is not None

    backups: Regions | None = None
    if problem.settings.share_units and not run.stop.requested:
        best, backups = share_units(problem, work, best, memory, run)
    outcome = size(work, best, run, resize=False, stage="Confirming the plan")
    plan = report(problem, run, sites, drives, best, outcome, backups=backups, warnings=warnings)
    if plan.territory:
        plan.territory.flow_units = bounded.total_units
        plan.territory.start_units = first.total_units if sized.kept.all() else None
    return solved_plan(plan, run, Progress(best.total_units, len(best), progress.iterations))
