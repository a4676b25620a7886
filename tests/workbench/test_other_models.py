"""What-ifs, simulation and trade-offs beyond the first walk."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.dispensing import town


def show(bench, gateway, scenario):
    job = gateway.run("solves", scenario)
    bench.visit(f"plan={job['id']}")
    bench.drawn(f"{len(job['plan']['sites'])} open site")
    return job["plan"]


@pytest.mark.parametrize("model", ["coverage", "siting", "availability", "territory", "phased"])
def test_a_plan_is_simulated_and_one_of_its_sites_closed(bench, gateway, model):
    scenario = gateway.http.get(f"/v1/examples/{model}").json()
    scenario["search"] |= {"max_iterations": 1, "time_limit_seconds": 600}
    plan = show(bench, gateway, scenario)
    if model != "siting":
        bench.tab("Simulate")
        bench.field("Replications").fill("3")
        bench.button("Run the simulation").click()
        bench.says("Over 3 simulated runs")
        bench.tab("Plan")
    bench.button("Open sites").click()
    bench.page.get_by_role("table", name="Open sites").locator("tbody button").first.click()
    bench.button("Close this site").click()
    bench.drawn(f"{len(plan['sites']) - 1} open site")


def test_a_trade_off_point_a_pin_and_a_polygon(bench, gateway):
    scenario, page = town(frontiers=True), bench.page
    scenario["search"]["max_iterations"] = 2
    fewest = next(p for p in show(bench, gateway, scenario)["alternatives"] if p["marks"])
    section = page.locator("section").filter(has_text="Trade-off: servers minutes").last
    section.get_by_role("button").first.click()
    expect(bench.figure("Servers")).to_have_text(f"{fewest['figures'][0]['value']:.0f}")

    bench.button("Undo").click()
    bench.button("Open sites").click()
    first = page.get_by_role("table", name="Open sites").locator("tbody button").first
    pinned, before = first.inner_text(), bench.in_url("plan")
    first.click()
    bench.button("Pin open").click()
    bench.button("Re-optimise").click()
    page.wait_for_url(lambda url: before not in url)
    request = gateway.http.get(f"/v1/solves/{bench.in_url('plan')}/request").json()
    assert request["required_sites"] == [pinned]

    bench.drawn("open site")
    bench.tab("Set up")
    bench.button("Polygon").click()
    for corner in ((-150, -120), (150, -120), (0, 120)):
        page.mouse.click(*bench.map_point(*corner))
    bench.button("Finish").click()
    ring = json.loads(bench.download("Scenario file"))["target_area"]["polygon"]["coordinates"][0]
    assert len(ring) == 4
