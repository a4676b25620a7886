"""Every reference case through the command, judged by the reference checker."""

import csv
import statistics
import sys
from typing import Any

from benchmarks.harness import Solved, effort, publish, shared, solve_command, table

SEEDS = 5


def main() -> None:
    folder = shared() / "cases"
    sys.path.insert(0, str(shared() / "tools"))
    with (folder / "targets.csv").open(newline="") as file:
        targets = list(csv.DictReader(file))
    rows = [_row(target) for target in (targets[:2] if effort() == "quick" else targets)]
    header = ["Case", "Seeds", "Hold", "Best known", "Mean", "Mean gap", "Worst gap"]
    header += ["Proven", "Seconds", "MB"]
    method = (
        "Each case runs with its own time limit, from seed 1 up. A run *holds* if the independent "
        "checker accepts its plan and its claims, and it meets the case's target. A negative gap "
        "beats the best plan known before. Seconds (mean) and MB (peak) are the whole command's."
    )
    publish("cases", "The reference cases", method, table(header, rows))


def _row(target: dict[str, str]) -> list[object]:
    from check_plan import Case, maximises

    path = shared() / "cases" / f"{target['case']}.json"
    case, seeds = Case(path), range(1, 2 if effort() == "quick" else SEEDS + 1)
    runs = [solve_command(path, "--seed", seed) for seed in seeds]
    figures = [target["target"], "", "", ""]
    values = [_value(run.plan, target["measure"]) for run in runs]
    if found := [value for value in values if value is not None]:
        best, sign = float(target["best_known"]), -1 if maximises(case) else 1
        gaps = [sign * (value - best) / best for value in found]
        figures = [f"{best:.10g}", f"{statistics.mean(found):.7g}"]
        figures += [f"{round(gap, 5) + 0:.3%}" for gap in (statistics.mean(gaps), max(gaps))]
    row = [
        target["case"],
        len(runs),
        sum(_holds(target, case, run) for run in runs),
        *figures,
        sum(run.plan["status"] in ("optimal", "infeasible") for run in runs),
        f"{statistics.mean(run.seconds for run in runs):.1f}",
        f"{max(run.megabytes for run in runs):.0f}",
    ]
    print(*row, file=sys.stderr)
    return row


def _value(plan: dict[str, Any], measure: str) -> float | None:
    if measure == "objective":
        return plan["objective"]
    return plan["relaxed"].get(measure.removeprefix("relaxed."))


def _holds(target: dict[str, str], case: Any, run: Solved) -> bool:
    from check_plan import Broken
    from run_cases import GRACE_SECONDS, NO_PLAN_EXIT, judge

    try:
        judge(target, case, 0 if run.plan["sites"] else NO_PLAN_EXIT, run.plan)
    except (Broken, KeyError) as fault:
        print(f"{target['case']}: {fault}", file=sys.stderr)
        return False
    return run.seconds <= 1.1 * case.spec["search"]["time_limit_seconds"] + GRACE_SECONDS


if __name__ == "__main__":
    main()
