"""A plan as one printable page, with no script and nothing to fetch."""

from collections import defaultdict
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from typing import Any

from surgeplan.exports.assumptions import assumptions_of
from surgeplan.exports.charts import charts_of
from surgeplan.exports.maps import Maps
from surgeplan.exports.markup import facts, label, record, records_table
from surgeplan.exports.outcomes import outcome_of
from surgeplan.exports.rows import DECISIONS, setting_rows
from surgeplan.schema.base import Figure
from surgeplan.schema.plan import Assignment, Plan, PlanSite, PlanZone
from surgeplan.schema.scenario import MODEL_NAMES
from surgeplan.wording import number_text, status_text

POLICY = "default-src 'none'; style-src 'unsafe-inline'"
OVERVIEW = {"id", "name", *DECISIONS, "load", "utilization", "wait_minutes", "response_minutes"}


def write_html(plan: Plan) -> bytes:
    style = files("surgeplan.exports").joinpath("report.css").read_text("utf-8")
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(plan.name)}</title><style>{style}</style></head><body>\n"
    )
    return (page + "\n".join(_sections(plan)) + "\n</body></html>\n").encode(errors="replace")


def _sections(plan: Plan) -> Iterator[str]:
    outcome = outcome_of(plan)
    maps = Maps(plan, outcome)
    yield f"<h1>{escape(plan.name)}</h1>"
    yield f'<p class="status">{escape(label(plan.model))} plan: <b>{status_text(plan)}</b></p>'
    yield from _notices(plan)
    yield f'<div class="figures">{"".join(map(_figure, plan.figures))}</div>'
    yield "<h2>Map</h2>"
    yield maps.overall() or "<p>The zones and sites have no coordinates, so there is no map.</p>"
    if charts := "".join(charts_of(plan, outcome)):
        yield f'<h2>Charts</h2><div class="halves">{charts}</div>'
    if plan.sites:
        rows = [{"no.": n} | _fields(site, OVERVIEW) for n, site in enumerate(plan.sites, 1)]
        yield f"<h2>Sites</h2>{records_table(rows)}"
    yield from _unserved(plan)
    for key, details in plan.model_dump(include={*MODEL_NAMES, "comparison"}).items():
        if details:
            yield f"<h2>{'Comparison' if key == 'comparison' else 'Details'}</h2>"
            yield from record(details)
    points = "".join(f"<li>{escape(line)}</li>" for line in assumptions_of(plan))
    yield f"<h2>Assumptions</h2><ul>{points}</ul><h3>Settings</h3>"
    yield facts((key, str(value).removesuffix(".0")) for key, value in setting_rows(plan))
    yield "<h3>To reproduce this plan</h3>"
    yield facts((label(key), str(value)) for key, value in plan.run)
    zones, served = {zone.id: zone for zone in plan.zones}, defaultdict(list)
    for link in plan.assignments:
        served[link.site].append((link, zones.get(link.zone) or PlanZone(id=link.zone)))
    for number, site in enumerate(plan.sites, 1):
        yield _site_sheet(number, site, served[site.id], maps)


def _notices(plan: Plan) -> Iterator[str]:
    reason = "Broken rule" if plan.sites else "Why there is no plan"
    notices = [("reason", reason, notice.message) for notice in plan.reasons]
    notices += [("", "Relaxed", f"{key} gave way to {to}.") for key, to in plan.relaxed.items()]
    notices += [("", "Warning", notice.message) for notice in plan.warnings]
    for kind, title, message in notices:
        yield f'<p class="notice {kind}"><b>{title}:</b> {escape(message)}</p>'


def _figure(figure: Figure) -> str:
    interval = ""
    if figure.low is not None and figure.high is not None:
        unit = "%" if figure.unit == "%" else ""
        interval = f"({number_text(figure.low, unit)} to {number_text(figure.high, unit)})"
    value = number_text(figure.value, figure.unit)
    return f"<div>{escape(figure.label)}<b>{escape(value)}</b>{interval}</div>"


def _fields(site: PlanSite, include: set[str] | None = None) -> dict[str, Any]:
    fields = site.model_dump(include=include)
    return {key: fields[key] for key in ("id", "name", *DECISIONS) if key in fields} | fields


def _unserved(plan: Plan) -> Iterator[str]:
    served = {link.zone for link in plan.assignments}
    left = [zone for zone in plan.zones if zone.id not in served and zone.demand]
    if served and left:
        left.sort(key=lambda zone: -(zone.demand or 0))
        yield f"<h2>Zones with no site: {len(left):,}</h2>"
        yield "<p>These 50 have the most demand.</p>" * (len(left) > 50)
        yield records_table([z.model_dump(include={"id", "name", "demand"}) for z in left[:50]])


def _site_sheet(
    number: int, site: PlanSite, served: list[tuple[Assignment, PlanZone]], maps: Maps
) -> str:
    plain, nested = record({key: value for key, value in _fields(site).items() if key != "name"})
    zones = list({zone.id: zone for _, zone in served}.values())
    rows = [
        {"zone": zone.id}
        | zone.model_dump(include={"name", "demand", "minutes", "availability"})
        | link.model_dump(exclude={"zone", "site"})
        for link, zone in served
    ]
    title = escape(site.name or site.id)
    listed = f"<h3>Zones served: {len(zones):,}</h3>{_compact_table(rows)}" if rows else ""
    return (
        f'<section class="site" id="site-{number}"><h2>{number}. {title}</h2>'
        f'<div class="halves">{plain}{maps.of_site(site, zones)}</div>{nested}{listed}</section>'
    )


def _compact_table(rows: list[dict[str, Any]]) -> str:
    """Set a long, narrow table in two halves, so that a site's sheet fits on a page."""
    if len(rows) < 8 or max(map(len, rows)) > 4:
        return records_table(rows)
    half = (len(rows) + 1) // 2
    return f'<div class="halves">{records_table(rows[:half])}{records_table(rows[half:])}</div>'
