import pytest

from surgeplan.examples import example_titles


@pytest.mark.parametrize("name", example_titles())
def test_each_example_solves_and_evaluates_over_rest(gateway, name):
    scenario = gateway.http.get(f"/v1/examples/{name}").json()
    assert "synthetic" in scenario["name"]
    job = gateway.run("solves", scenario)
    assert job["state"] == "succeeded", job
    plan = job["plan"]
    assert plan["status"] in ("optimal", "feasible")
    scored = gateway.http.post("/v1/evaluations", json={"scenario": scenario, "plan": plan}).json()
    assert scored["reasons"] == []
    assert scored["objective"] == pytest.approx(plan["objective"])
