"""How soon the workbench redraws a what-if, and draws a state."""

import json
import statistics
import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page

from benchmarks.browser import chromium
from benchmarks.harness import effort, publish, shared, table
from tests.support.processes import Gateway, start_gateway

WHAT_IF_SECONDS, STATE_SECONDS = 1, 3
PATIENCE_MS = 300_000
# The map is busy until MapLibre has rendered all that it was given.
DRAWN = """caption => new Promise(resolve => {
  const check = () => document.querySelector('.map[aria-busy=false] .map-caption')
    ?.textContent.includes(caption) ? resolve(performance.now()) : setTimeout(check, 10);
  check();
})"""


def main() -> None:
    quick = effort() == "quick"
    with (
        tempfile.TemporaryDirectory() as folder,
        start_gateway(folder) as gateway,
        chromium() as browser,
    ):
        city = solved(gateway, "dispensing-phoenix-50", 1)
        state = city if quick else solved(gateway, "dispensing-california", 4)
        edits = what_ifs(browser, gateway, city, 1 if quick else 7)
        openings = [opening(browser, gateway, state) for _ in range(1 if quick else 3)]
    publish(
        "workbench",
        "Workbench",
        "Headless Chromium at 1366 by 800 pixels, with WebGL in software, shares the machine with "
        "the gateway. A what-if closes one site, and is timed from the click, through the "
        "evaluation, until the map is rendered. Opening is timed from following a link on the "
        "start page, in a browser with an empty cache, and includes fetching the plan.",
        table(
            ["Task", "Zones", "Runs", "Median (s)", "Slowest (s)", "Target (s)"],
            [
                row("Redraw a what-if", city, edits, WHAT_IF_SECONDS),
                row("Open and draw a plan", state, openings, STATE_SECONDS),
            ],
        ),
    )


def solved(gateway: Gateway, case: str, seconds: float) -> dict[str, Any]:
    cases = shared() / "cases"
    scenario = json.loads((cases / f"{case}.json").read_text())
    for key in ("zones", "sites"):
        file = Path(cases, scenario[key])
        upload = gateway.http.post("/v1/datasets", files={"file": (file.name, file.read_bytes())})
        scenario[key] = {"dataset": upload.json()["id"]}
    scenario["search"]["time_limit_seconds"] = seconds
    job: dict[str, Any] = gateway.run("solves", scenario)
    if not job["plan"]["sites"]:
        raise RuntimeError(f"{case} has no plan after {seconds} s")
    return job


def start_page(browser: Browser, gateway: Gateway) -> Page:
    page = browser.new_page(viewport={"width": 1366, "height": 800})
    page.set_default_timeout(PATIENCE_MS)
    page.goto(gateway.url)
    page.get_by_text("Earlier plans").wait_for()
    return page


def timed_click(page: Page, selector: str, open_sites: int) -> float:
    click = "element => { const now = performance.now(); element.click(); return now; }"
    start = page.locator(selector).evaluate(click)
    return float(page.evaluate(DRAWN, f", {open_sites:,} open") - start) / 1000


def opening(browser: Browser, gateway: Gateway, job: dict[str, Any]) -> float:
    with start_page(browser, gateway) as page:
        return timed_click(page, f"a[href*='{job['id']}']", len(job["plan"]["sites"]))


def what_ifs(browser: Browser, gateway: Gateway, job: dict[str, Any], runs: int) -> list[float]:
    count, seconds = len(job["plan"]["sites"]), []
    with start_page(browser, gateway) as page:
        timed_click(page, f"a[href*='{job['id']}']", count)
        page.get_by_role("button", name="Open sites").click()
        for run in range(runs):
            page.locator(".drawer tbody button").nth(run).click()
            page.wait_for_timeout(500)  # As a user reads the site's card.
            seconds.append(timed_click(page, "text=Close this site", count - 1))
            timed_click(page, "button:text-is('Undo')", count)
    return seconds


def row(task: str, job: dict[str, Any], seconds: list[float], target: float) -> list[object]:
    middle, most = statistics.median(seconds), max(seconds)
    size = f"{len(job['plan']['zones']):,}"
    return [f"{task}, {job['name']}", size, len(seconds), f"{middle:.2f}", f"{most:.2f}", target]


if __name__ == "__main__":
    main()
