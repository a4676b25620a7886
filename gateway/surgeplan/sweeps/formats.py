"""The files that a sweep can be written as."""

from collections.abc import Callable
from html import escape

from surgeplan.schema.sweep import Sweep
from surgeplan.sweeps.chart import chart
from surgeplan.sweeps.table import all_figures, csv_text, note_of, text_table

STYLE = """
body { font: 15px system-ui, sans-serif; margin: 2rem; color: #222 }
.table { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .7rem; border-bottom: 1px solid #ddd; text-align: right }
td { white-space: nowrap }
td:last-child, th:last-child { text-align: left; white-space: normal; min-width: 16rem }
svg { width: 40rem; max-width: 100%; margin-top: 1.5rem; break-inside: avoid }
"""


def page(sweep: Sweep) -> str:
    figures = all_figures(sweep)
    notes = ["Note", *map(note_of, sweep.rows)]
    rows = ([*cells, note] for cells, note in zip(text_table(sweep, figures), notes, strict=True))
    table = _row("th", next(rows)) + "".join(_row("td", cells) for cells in rows)
    charts = "".join(chart(sweep, figure) for figure in figures) or chart(sweep, None)
    warnings = dict.fromkeys(notice.message for row in sweep.rows for notice in row.warnings)
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        f"<title>{escape(sweep.name)}</title><style>{STYLE}</style><h1>{escape(sweep.name)}</h1>"
        f"<p>{len(sweep.rows)} of {sweep.variant_count} variants. Only a plan marked optimal is "
        "proven the best; no plan can beat its row's bound.</p>"
        f'<div class="table"><table>{table}</table></div>{charts}'
        f"{''.join(f'<p>Warning: {escape(text)}</p>' for text in warnings)}</html>\n"
    )


def objective_chart(sweep: Sweep) -> str:
    return chart(sweep, next(iter(all_figures(sweep)), None))


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


FORMATS: dict[str, Callable[[Sweep], str]] = {
    ".json": lambda sweep: sweep.model_dump_json(indent=1) + "\n",
    ".csv": csv_text,
    ".html": page,
    ".svg": objective_chart,
}
