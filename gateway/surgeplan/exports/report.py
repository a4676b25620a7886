"""A plan as one printable page."""

from html import escape

from surgeplan.schema.plan import Plan
from surgeplan.wording import figure_text, status_text


def write_html(plan: Plan) -> bytes:
    figures = "".join(f"<li>{escape(f'{f.label}: {figure_text(f)}')}" for f in plan.figures)
    head = f'<!doctype html><meta charset="utf-8"><h1>{escape(plan.name)}</h1>'
    return f"{head}<p>{status_text(plan)}<ul>{figures}</ul>".encode()
