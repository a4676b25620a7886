import pytest

from tests.roads.maps import block, lon_lat, scenario

MODELS = {
    "siting": {"objective": "min_total_travel", "site_count": 1},
    "dispensing": {
        "max_sites": 1,
        "window_hours": 8,
        "stations": [{"name": "all", "service_minutes": 1, "share": 1}],
    },
    "coverage": {
        "site_count": 1,
        "bands": [{"radius": 9, "fraction": 1}],
        "site_capacity": 9,
        "total_supply": 9,
    },
    "availability": {"radius": 9, "service_minutes": 10, "target": 0.8},
    "territory": {
        "site_count": 1,
        "response_limit_minutes": 30,
        "shift_minutes": 480,
        "on_site_minutes": 5,
    },
    "phased": {
        "periods": 1,
        "max_sites": 1,
        "opening_budget": 9,
        "operating_budget": 9,
        "cost_per_unit_distance": 1,
        "shortage_cost": 99,
        "min_service": 1,
    },
}
ZONES = [lon_lat(0, 0), lon_lat(1, 1.8)]


@pytest.mark.parametrize("model", MODELS)
def test_every_model_drives_on_roads_and_warns_of_a_far_zone(planner, tmp_path, model):
    (tmp_path / "roads.osm").write_text(block(oneway="yes"))
    document = scenario(ZONES, [lon_lat(1, 0)]) | {"siting": None, model: MODELS[model]}
    if model == "phased":
        document["zones"] = [zone | {"demand_1": 1} for zone in document["zones"]]
        document["sites"][0] |= {"opening_cost": 1, "operating_cost": 1, "stock": 9}
    plan = planner.solve(document, tmp_path)
    assert plan.works
    [far] = [notice for notice in plan.warnings if notice.code == "far_from_road"]
    assert (far.zones, far.sites) == (["p1"], []) and "0.80 km" in far.message
    if model in ("dispensing", "territory"):  # People drive to a site; a unit drives out of it.
        minutes = 1 if model == "dispensing" else 3
        assert plan.assignments[0].travel_minutes == pytest.approx(minutes, abs=0.002)


def test_a_server_takes_an_uploaded_extract_and_refuses_a_path(gateway):
    uploaded = gateway.http.post("/v1/datasets", files={"file": ("roads.osm", block())})
    document = scenario(ZONES, roads={"dataset": uploaded.json()["id"]})
    assert gateway.run("solves", document)["plan"]["objective"] == pytest.approx(2.8, abs=0.002)
    assert gateway.http.post("/v1/solves", json=scenario(ZONES)).status_code == 422
