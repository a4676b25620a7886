"""Prints plans and simulations in a few lines."""

from collections.abc import Sequence

from surgeplan.schema.base import Figure, Notice
from surgeplan.schema.plan import Plan
from surgeplan.wording import figure_text, status_text


def print_plan(plan: Plan) -> None:
    print(f"{plan.name}: {status_text(plan)}")
    print_figures(plan.figures)
    for key, value in plan.relaxed.items():
        print(f"Relaxed: {key} gave way to {value}.")
    print_notices("Broken rule" if plan.sites else "Reason", plan.reasons)
    print_notices("Warning", plan.warnings)


def print_figures(figures: Sequence[Figure]) -> None:
    width = max((len(figure.label) for figure in figures), default=0)
    for figure in figures:
        print(f"  {figure.label:<{width}}  {figure_text(figure)}")


def print_notices(kind: str, notices: Sequence[Notice]) -> None:
    for notice in notices:
        print(f"{kind} ({notice.code}): {notice.message}")
