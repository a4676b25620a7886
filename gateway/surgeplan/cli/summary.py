"""Prints plans and simulations in a few lines."""

from collections.abc import Sequence

from surgeplan.faults import some_of
from surgeplan.schema.base import Figure, Notice
from surgeplan.schema.comparison import Comparison
from surgeplan.schema.plan import Alternative, Plan
from surgeplan.wording import figure_text, number_text, status_text


def print_plan(plan: Plan) -> None:
    print(f"{plan.name}: {status_text(plan)}")
    print_figures(plan.figures)
    for key, value in plan.relaxed.items():
        print(f"Relaxed: {key} gave way to {value}.")
    if plan.comparison:
        _print_comparison(plan.comparison)
    _print_alternatives(plan.alternatives)
    print_notices("Broken rule" if plan.sites else "Reason", plan.reasons)
    print_notices("Warning", plan.warnings)


def print_figures(figures: Sequence[Figure]) -> None:
    width = max((len(figure.label) for figure in figures), default=0)
    for figure in figures:
        print(f"  {figure.label:<{width}}  {figure_text(figure)}")


def print_notices(kind: str, notices: Sequence[Notice]) -> None:
    for notice in notices:
        print(f"{kind} ({notice.code}): {notice.message}")


def _print_alternatives(alternatives: Sequence[Alternative]) -> None:
    if alternatives:
        print("Alternatives, which `surgeplan evaluate --alternative N` turns into full plans:")
    for number, point in enumerate(alternatives, 1):
        figures = ", ".join(f"{f.label.lower()} {figure_text(f)}" for f in point.figures[:3])
        print(f"  {number:>2}. {point.frontier}: {figures}", *(f"[{m}]" for m in point.marks))


def _print_comparison(comparison: Comparison) -> None:
    print(f"Against the other plan, which is {comparison.other_status}:")
    for change in comparison.figures:
        before, after = (number_text(value, change.unit) for value in (change.other, change.value))
        print(f"  {change.label}: {before} there, {after} here")
    for label, ids in (
        ("Opened", comparison.opened),
        ("Closed", comparison.closed),
        ("Changed", comparison.changed),
        ("Zones moved", comparison.moved_zones),
    ):
        print(f"  {label}: {some_of(ids) or 'none'}")
