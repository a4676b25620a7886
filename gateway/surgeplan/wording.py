"""A plan's figures and status in plain words."""

import math

from surgeplan.schema.base import Figure
from surgeplan.schema.plan import Plan


def number_text(value: float, unit: str = "") -> str:
    if unit == "%":
        nearly_all = 0.9995 <= value < 1 - 1e-9  # It must not read as everyone.
        return f"{math.floor(1e4 * value) / 100:.2f}%" if nearly_all else f"{100 * value:.1f}%"
    if value == round(value) or abs(value) >= 10_000:
        digits = f"{value:,.0f}"
    else:
        digits = f"{value:,.2f}" if abs(value) >= 0.1 else f"{value:.2g}"
    return f"{digits} {unit}".strip()


def figure_text(figure: Figure) -> str:
    text = number_text(figure.value, figure.unit)
    if figure.low is None or figure.high is None:
        return text
    low, high = (number_text(end, "%" * (figure.unit == "%")) for end in (figure.low, figure.high))
    return f"{text} (95% interval {low} to {high})"


def status_text(plan: Plan) -> str:
    if plan.status == "optimal":
        return "optimal (proven)"
    if plan.status == "infeasible":
        return "infeasible (" + ("it breaks a rule)" if plan.sites else "no plan can exist)")
    if plan.status == "no_plan_found":
        return "no plan found"
    if plan.bound is None or not plan.objective:
        return "feasible"
    gap = abs(plan.objective - plan.bound) / abs(plan.objective)
    return f"feasible, and proven within {gap:.2%} of the best possible"
