import json
import signal
import subprocess
import sys
import threading

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure

import surgeplan

SETTINGS = {
    "distance_unit": "km",
    "travel": {"metric": "great_circle", "speed": 60},
    "dispensing": {
        "max_sites": np.int64(1),
        "window_hours": 10,
        "total_servers": 6,
        "stations": [{"name": "lane", "service_minutes": 2, "service_cv": 0.5, "share": 1}],
    },
    "search": {"max_iterations": 20, "time_limit_seconds": 600},
}
ZONES = pd.DataFrame(
    {
        "id": ["01001", "01003", "01005"],
        "name": ["Doña Ana", None, "東京"],
        "lat": [33.0, 33.1, 33.25],
        "lon": [-112.0, -112.1, -112.0],
        "demand": [100, 150, 100],
    }
)
SCENARIO = SETTINGS | {"zones": ZONES}
POINTS = gpd.GeoDataFrame(
    ZONES.drop(columns=["lat", "lon"]), geometry=shapely.points(ZONES[["lon", "lat"]]), crs=4326
)


@pytest.fixture(scope="module")
def plan():
    return surgeplan.solve(SETTINGS | {"zones": ZONES.to_dict("records")}, {"zones.1.name": None})


def test_a_plan_has_frames_and_figures(plan):
    assert plan.sites["id"].tolist() == ["01003"]
    assert plan.sites["servers.lane"].item() <= 6
    assert plan.assignments["zone"].tolist() == ZONES["id"].tolist()
    assert next(iter(plan.figures.values())) == plan.objective
    assert plan.status in repr(plan)


@pytest.mark.parametrize(
    "zones",
    [
        ZONES,
        ZONES.set_index("id"),
        {"file": ZONES.rename(columns={"demand": "cars"}), "columns": {"demand": "cars"}},
        POINTS,
        POINTS.to_crs(2223),
        POINTS.to_crs(26912).pipe(lambda frame: frame.set_geometry(frame.buffer(500))),
    ],
    ids=["frame", "indexed", "renamed", "points", "feet", "polygons"],
)
def test_every_form_of_a_table_gives_the_same_plan(plan, zones):
    same = surgeplan.solve(SETTINGS | {"zones": zones})
    assert same.objective == pytest.approx(plan.objective, rel=1e-4)
    assert same.zones["id"].tolist() == ZONES["id"].tolist()
    assert same.zones["name"].dropna().tolist() == ["Doña Ana", "東京"]


def test_a_file_is_solved_with_a_frame_in_place_of_its_table(plan, tmp_path):
    ZONES.to_csv(tmp_path / "zones.csv", index=False)
    path = tmp_path / "scenario.json"
    path.write_text(json.dumps(SETTINGS | {"zones": "zones.csv"}, default=int))
    assert surgeplan.solve(path, {"search.start_from": plan}).objective == plan.objective
    assert surgeplan.solve(path, {"sites": ZONES.iloc[:1]}).sites["id"].tolist() == ["01001"]


def test_a_shape_is_a_target_area():
    area = {"target_area.polygon": shapely.box(-113, 32, -111, 33.2)}
    assert surgeplan.solve(SCENARIO, area).zones["id"].tolist() == ["01001", "01003"]


def test_bad_input_and_no_plan_are_told_apart():
    with pytest.raises(surgeplan.InputError, match=r"zones frame.*row 3, column demand"):
        surgeplan.solve(SETTINGS | {"zones": ZONES.assign(demand=[1, np.nan, 1])})
    none = surgeplan.solve(SCENARIO, {"dispensing.window_hours": 0.1})
    assert (none.status, none.sites["id"].tolist()) == ("infeasible", [])
    assert none.reasons[0]["message"] in repr(none)
    assert none.plot(Figure().subplots()).get_legend_handles_labels()[1][-1] == "Zone with no site"


def test_an_edited_frame_is_evaluated_and_simulated(plan):
    fewer = plan.sites.assign(**{"servers.lane": 2})
    scored = surgeplan.evaluate(SCENARIO, fewer)
    assert scored.sites["servers.lane"].item() == 2
    assert scored.objective > plan.objective
    assert surgeplan.simulate(SCENARIO, scored, replications=3)["replications"] == 3


def test_a_sweep_is_a_frame(plan):
    table = surgeplan.sweep(SCENARIO, {"dispensing.max_sites": np.arange(1, 3)})
    assert table["dispensing.max_sites"].tolist() == [1, 2]
    assert table["objective"][0] == pytest.approx(plan.objective)
    assert table["objective"][1] < plan.objective


def test_a_plan_is_saved_loaded_and_drawn(plan, tmp_path):
    plan.save(tmp_path / "plan.json")
    plan.save(tmp_path / "zones.csv", "zones")
    assert surgeplan.Plan.load(tmp_path / "plan.json").to_dict() == plan.to_dict()
    assert pd.read_csv(tmp_path / "zones.csv", dtype=str)["site"].tolist() == ["01003"] * 3
    trips, *_, sites = plan.plot(Figure().subplots()).collections
    assert sites.get_offsets().tolist() == [[-112.1, 33.1]]
    assert [trip[0].tolist() for trip in trips.get_segments()] == ZONES[
        ["lon", "lat"]
    ].values.tolist()


def test_an_interrupt_returns_the_best_plan_so_far():
    once = threading.Lock()

    def interrupt(progress):
        if progress.get("objective") and once.acquire(blocking=False):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        endless = {"search": {"time_limit_seconds": 600, "max_iterations": 10**9}}
        plan = surgeplan.solve(surgeplan.example("dispensing"), endless, on_progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (plan.status, plan.to_dict()["run"]["stopped_early"]) == ("feasible", True)


def test_the_command_imports_nothing_heavy():
    code = (
        "import sys, surgeplan.cli; print({'pandas', 'numba', 'grpc', 'httpx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
