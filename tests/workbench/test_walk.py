"""A first-time user's eight steps, in Chromium."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.processes import start_gateway, surgeplan
from tests.support.workbench import TABLET
from tests.workbench.scenarios import HOSTILE, three_towns, without_coordinates

ZONES = "tract,lat,lon,people,cars\n" + "".join(
    f"0{row}{column},{40 + row / 50},{-100 + column / 40},900,{100 + row}\n"
    for row in range(5)
    for column in range(5)
)
SITES = f"id,name,lat,lon\na,{HOSTILE},40.04,-99.95\nb,Fairground,40.0,-100\n"


def show(bench, gateway, scenario):
    job = gateway.run("solves", scenario)
    bench.visit(f"plan={job['id']}")
    return job


def test_an_example_is_solved_in_two_clicks_then_read_and_simulated(bench, gateway):
    page = bench.page
    bench.visit()
    bench.says("Where do we dispense")
    bench.audit("start")
    bench.button("Where do we dispense").click()
    bench.drawn("600 zones")
    bench.audit("setup")
    bench.button("Solve").click()
    bench.drawn("open sites")
    plan = gateway.http.get(f"/v1/solves/{bench.in_url('plan')}").json()["plan"]
    shown = float(bench.figure("Mean travel plus waiting").inner_text())
    assert shown == pytest.approx(plan["objective"], abs=0.0051)
    expect(page.locator(".legend")).to_contain_text("Sites: utilization")
    bench.audit("plan")

    bench.button("Open sites").click()
    bench.button("Servers").click()
    first = page.get_by_role("table", name="Open sites").locator("tbody tr").first
    most = max(sum(site["servers"].values()) for site in plan["sites"])
    expect(first.get_by_role("cell").first).to_have_text(str(most))
    first.get_by_role("button").click()
    bench.says("Close this site")
    bench.audit("site")

    bench.tab("Simulate")
    bench.field("Replications").fill("2")
    bench.button("Run the simulation").click()
    bench.says("Over 2 simulated runs")
    expect(page.get_by_role("img", name="Vehicles waiting by hour")).to_be_visible()
    bench.says("95% interval")
    bench.audit("simulate")


def test_own_files_are_previewed_corrected_and_solved_within_an_area(bench, gateway, tmp_path):
    page = bench.page
    bench.visit()
    bench.button("Use my own files").click()
    bench.give_file("Choose file: Zones", "photo.png", b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    zones = page.get_by_role("group", name="Zones")
    expect(zones.locator(".error").first).to_contain_text("photo.png")
    bench.give_file("Replace: Zones", "zones.csv", ZONES)
    zones.get_by_label("Id column").select_option("tract")
    zones.get_by_label("Demand column").select_option("cars")
    expect(zones.locator("tbody tr").first.locator("td")).to_have_text(["000", "40", "-100", "100"])
    bench.give_file("Choose file: Candidate sites", "sites.csv", SITES)
    bench.says(HOSTILE)
    bench.drawn("25 zones")
    bench.audit("files")

    bench.expected_errors.append("status of 422")
    bench.field("Most sites").fill("two")
    expect(bench.field("Most sites")).to_have_accessible_description(re.compile("Enter a number"))
    bench.button("Solve").click()
    bench.says("1 thing to correct")
    page.reload()
    expect(bench.field("Most sites")).to_have_value("two")
    bench.field("Most sites").fill("1")
    bench.drawn("25 zones")

    for shape in ("Plume", "Circle"):
        bench.button(shape).click()
        page.mouse.click(*bench.map_point())
        bench.says("Click the edge" if shape == "Circle" else "Click the far end")
        page.mouse.click(*bench.map_point(right=200))
        bench.says("Remove the target area")
        assert json.loads(bench.download("Scenario file"))["target_area"].keys() == {
            "circle" if shape == "Circle" else "polygon"
        }
    bench.audit("area")
    bench.button("Solve").click()
    bench.drawn("5 zones, ")  # The middle one and its four neighbours, about 160 pixels apart.
    page.mouse.move(*bench.map_point())
    expect(page.get_by_role("tooltip")).to_contain_text(HOSTILE)
    assert page.locator("img[src=x]").count() == 0

    for name, text in (("zones.csv", ZONES), ("sites.csv", SITES)):
        (tmp_path / name).write_text(text)
    (tmp_path / "scenario.json").write_bytes(bench.download("Scenario file"))
    assert surgeplan("validate", tmp_path / "scenario.json").returncode == 0


def test_a_long_solve_is_watched_through_an_outage_and_stopped(bench, gateway):
    scenario = gateway.http.get("/v1/examples/dispensing").json()
    scenario["search"]["time_limit_seconds"] = 3000
    route = gateway.submit("solves", scenario)
    try:
        bench.visit(f"plan={route.rpartition('/')[2]}")
        expect(bench.page.get_by_role("img", name="The best plan and the bound")).to_be_visible()
        bench.drawn("600 zones")
        bench.audit("solving")
        bench.expected_errors.append("ERR_INTERNET_DISCONNECTED")
        bench.page.context.set_offline(True)
        bench.says("The connection is lost")
        bench.page.context.set_offline(False)
        bench.button("Stop and keep the best plan").click()
        bench.says("Stopped after")
        bench.drawn("open sites")
        assert gateway.http.get(route).json()["state"] == "cancelled"
    finally:
        gateway.http.delete(route)


def test_what_if_undo_compare_and_re_optimise(bench, gateway):
    page, travel = bench.page, bench.figure("Mean travel")
    show(bench, gateway, three_towns())
    bench.drawn("3 zones, 2 open sites · Drawn to scale")
    expect(travel).to_have_text("2")  # The middle town's 200 of 1,000 drive 10 minutes.
    page.mouse.click(*bench.map_point())
    bench.button("Open this site").click()
    expect(travel).to_have_text("0")
    bench.says("This what-if breaks a rule")
    bench.button("Undo").click()
    expect(travel).to_have_text("2")

    # By keyboard alone from here.
    bench.button("Open sites").press("Enter")
    bench.button("West").press("Enter")
    expect(page.get_by_role("region", name="Chosen site").get_by_role("heading")).to_have_text(
        "West"
    )
    bench.field("Lane").fill("20")
    page.keyboard.press("Enter")
    bench.says("Changed West")
    bench.says("This what-if breaks a rule")
    bench.button("Undo").press("Enter")
    expect(bench.figure("Servers")).to_have_text("12")
    bench.button("Close this site").press("Enter")
    expect(travel).to_have_text("8")
    expect(page.locator(".change").filter(has_text="+6 min")).to_be_visible()
    page.reload()
    expect(travel).to_have_text("8")
    bench.drawn("1 open site")
    bench.audit("what-if")

    first = bench.in_url("plan")
    bench.button("Re-optimise").press("Enter")
    expect(travel).to_have_text("3")  # Now the western town's 300 drive.
    assert gateway.http.get(f"/v1/solves/{bench.in_url('plan')}/request").json()[
        "excluded_sites"
    ] == ["west"]
    bench.tab("Compare")
    page.get_by_label("Compare this plan").select_option(first)
    row = page.get_by_role("row").filter(has=page.get_by_text("Mean travel", exact=True))
    expect(row.get_by_role("cell")).to_have_text(["3 min", "2 min", "+1 min"])
    expect(page.locator(".map[aria-busy=false]")).to_have_count(2)
    bench.audit("compare")
    bench.tab("Plan")
    bench.button("Undo").click()
    expect(travel).to_have_text("8")


def test_a_relaxation_a_sweep_and_every_download(bench, gateway):
    reason = show(bench, gateway, three_towns(total_servers=3))["plan"]["reasons"][0]
    bench.says(reason["message"])
    bench.audit("infeasible")
    bench.button(reason["fixes"][0]["label"]).click()
    bench.drawn("open site")

    show(bench, gateway, three_towns())
    expect(bench.figure("Servers")).to_have_text("12")
    bench.tab("Sweep")
    bench.field("Values").fill("1, 2, 3")
    bench.button("Run the sweep").click()
    chart = bench.page.get_by_role("img", name="against Most sites")
    chart.click(position={"x": 70, "y": 25})
    bench.drawn("1 open site")
    bench.button("Show the plan for 3").click()
    bench.drawn("3 open sites")
    bench.audit("sweep")

    for label, mark in {
        "Printable report": b"<html",
        "Workbook": b"xl/workbook.xml",
        "Site list": b"Middle",
        "Zone list": b"z20",
        "Assignments": b"z10,middle",
        "Map layers": b"FeatureCollection",
        "GeoPackage": b"SQLite format 3",
        "Plan file": b'"objective"',
        "Scenario file": b'"max_sites": 3',
    }.items():
        assert mark in bench.download(label), label


def test_a_plan_of_each_model_opens_on_a_tablet(open_workbench, gateway):
    bench = open_workbench(gateway.url, viewport=TABLET)
    for model in ("dispensing", "coverage", "siting", "availability", "territory", "phased"):
        scenario = gateway.http.get(f"/v1/examples/{model}").json()
        scenario["search"] |= {"max_iterations": 2, "time_limit_seconds": 600}
        plan = show(bench, gateway, scenario)["plan"]
        bench.drawn(f"{len(plan['zones'])} zones, {len(plan['sites'])} open site")
        expect(bench.figure(plan["figures"][0]["label"])).to_be_visible()
        bench.audit(f"tablet-{model}")
        bench.tab("Set up")
        expect(bench.field("What do you need to decide?")).to_have_value(model)
        expect(bench.page.locator("[aria-invalid=true]")).to_have_count(0)
    bench.page.get_by_role("slider", name="Period").press("ArrowRight")
    bench.says("Period 1:")
    bench.drawn(f"{sum(site['opens_in_period'] == 1 for site in plan['sites'])} open site")
    bench.audit("tablet-setup")

    show(bench, gateway, without_coordinates())
    bench.drawn("12 zones, 2 open sites · No coordinates")
    bench.audit("diagram")


def test_a_server_with_keys_asks_for_one(open_workbench, tmp_path):
    with start_gateway(tmp_path, {"SURGEPLAN_API_KEYS": "county:secret"}) as gateway:
        bench = open_workbench(gateway.url)
        bench.expected_errors += ["status of 401", "status of 404"]
        bench.visit()
        bench.field("Key").fill("wrong")
        bench.button("Sign in").click()
        bench.says("did not accept that key")
        bench.audit("sign-in")
        bench.field("Key").fill("secret")
        bench.button("Sign in").click()
        bench.says("Where do we dispense")
        bench.give_file("Open a scenario file", "zones.csv", ZONES)
        bench.says("zones.csv is not a scenario")
        bench.visit("plan=unknown")
        bench.says("There is no solve with this id")
        bench.page.close()
