"""Jobs outlive their gateways, their services and their database."""

import re
import signal

import pytest

from benchmarks.faults import SIZES, trial
from benchmarks.rig.servers import PATIENCE_SECONDS, until
from benchmarks.rig.towns import endless, is_valid, town


def waits_for_simulation(gateway, route):
    stage = "Waiting for the simulation service"
    gateway.reaches(route, lambda progress: stage in progress.get("stage", ""))


def metric(gateway, name):
    text = gateway.http.get("/metrics").text
    return sum(map(float, re.findall(rf"^surgeplan_{name}\S* (\S+)", text, re.MULTILINE)))


def sweep(scenario, seeds):
    return {"scenario": scenario, "vary": [{"key": "search.seed", "values": seeds}]}


def test_no_job_is_lost_or_duplicated_under_faults(postgres):
    job_count, kill_count = SIZES["quick"]
    outcome = trial(postgres, job_count, kill_count)
    assert (outcome.succeeded, outcome.duplicated, outcome.invalid) == (job_count, 0, 0)


def test_jobs_resume_from_their_last_step_on_sqlite(servers, planner):
    """The simulation service is down, which holds each job after its search."""
    simulation = servers.service("simulation")
    simulation.ready().kill()
    gateway = servers.gateway(
        simulation_address=simulation.address, service_wait_seconds=600, takeover_seconds=1
    ).ready()
    scenario = town(60, 20)
    undisturbed = planner.solve(scenario).model_dump(mode="json")
    solve = gateway.submit("solves", scenario)
    simulating = gateway.submit("simulations", {"scenario": scenario, "plan": undisturbed})
    swept = gateway.submit("sweeps", sweep(town(), [1, 2]))
    for route in (solve, simulating):
        waits_for_simulation(gateway, route)
    until(lambda: len(gateway.job("/v1/solves")["items"]) == 3)

    gateway.kill()
    gateway.start()
    simulation.start()
    plan = gateway.ready().finished(solve)["plan"]
    assert plan | {"run": None} == undisturbed | {"run": None}
    assert gateway.finished(simulating)["simulation"]["replications"] > 1
    assert len(gateway.finished(swept)["sweep"]["rows"]) == 2
    assert len(gateway.job("/v1/solves")["items"]) == 3
    assert metric(gateway, "steps_replayed_total") >= 2
    searches = r'service_call_seconds_count{method="Search"'
    assert metric(gateway, searches) == 2  # The sweep's variants, and not the solve.


def test_shutdown_finishes_what_it_can_and_hands_on_the_rest(servers):
    gateway = servers.gateway(drain_seconds=1, takeover_seconds=3000).ready()
    route = gateway.submit("solves", endless())
    gateway.searching(route)
    with gateway.http.stream("GET", f"{route}/events") as events:
        gateway.process.terminate()
        assert '"running"' in events.read().decode()
    assert gateway.process.wait(PATIENCE_SECONDS) == 0
    assert "Traceback" not in gateway.log.read_text()

    heir = servers.gateway(drain_seconds=3000, takeover_seconds=3000).ready()
    until(lambda: heir.events("job started"))
    heir.process.terminate()
    until(lambda: heir.events("waiting up to"))
    gateway.start()
    assert gateway.ready().job(route)["state"] == "running"
    gateway.http.post(f"{route}/cancel")
    assert heir.process.wait(PATIENCE_SECONDS) == 0
    assert [event["state"] for event in heir.events("job ended")] == ["cancelled"]


class TestTwoGateways:
    @pytest.fixture(scope="class")
    @staticmethod
    def pair(postgres, module_servers):
        settings = {"database_url": postgres.new_database(), "takeover_seconds": 4}
        both = [module_servers.gateway(**settings, max_running_jobs=1) for _ in range(2)]
        return [gateway.ready() for gateway in both]

    def running(self, pair, route):
        """Return the gateway that started the job, and then the other."""

        def started(gateway):
            return any(route.endswith(e["job_id"]) for e in gateway.events("job started"))

        until(lambda: any(map(started, pair)))
        return sorted(pair, key=started, reverse=True)

    def test_either_answers_for_a_job_and_its_dataset(self, pair):
        scenario = endless()
        rows = "".join(f"{site['id']},{site['x']},{site['y']}\n" for site in scenario["sites"])
        upload = pair[0].http.post("/v1/datasets", files={"file": ("s.csv", f"id,x,y\n{rows}")})
        route = pair[1].submit("solves", scenario | {"sites": {"dataset": upload.json()["id"]}})
        _, other = self.running(pair, route)
        other.searching(route)
        other.http.post(f"{route}/cancel")
        assert is_valid(scenario, other.finished(route)["plan"])

    def test_text_that_postgres_cannot_hold_does_no_harm(self, pair):
        job = pair[0].finished(pair[0].submit("solves", town() | {"name": "a\0b"}))
        assert job["plan"]["name"] == "a\0b"
        for route in ("solves/%00", "datasets/%00"):
            assert pair[0].http.delete(f"/v1/{route}").status_code == 404

    def test_a_sweep_spreads_over_both_and_a_cancel_keeps_what_was_begun(self, pair):
        route = pair[0].submit("sweeps", sweep(endless(), [1, 2, 3]))

        def begun():
            solves = pair[0].job("/v1/solves")["items"]
            own = [job for job in solves if route.endswith(job.get("sweep_id", "none"))]
            return [job["id"] for job in own if "objective" in job.get("progress", {})]

        until(lambda: len(begun()) == 2)  # Each gateway runs one job at a time.
        pair[1].http.post(f"{route}/cancel")
        job = pair[1].finished(route)
        rows = job["sweep"]["rows"]
        assert (job["state"], job["sweep"]["variant_count"]) == ("cancelled", 3)
        assert [row["changes"]["search.seed"] for row in rows] == [1, 2]
        for row in rows:
            plan = pair[0].job(f"/v1/solves/{row['solve_id']}")["plan"]
            assert (plan["objective"], plan["run"]["seed"]) == (
                row["objective"],
                row["changes"]["search.seed"],
            )
        pair[0].http.delete(route)
        assert begun() == []

    def test_a_frozen_gateway_is_replaced_and_cannot_end_the_job_on_waking(self, pair):
        route = pair[0].submit("solves", endless())
        frozen, other = self.running(pair, route)
        frozen.searching(route)
        frozen.process.send_signal(signal.SIGSTOP)
        try:
            until(lambda: any(route.endswith(e["job_id"]) for e in other.events("job started")))
            other.http.post(f"{route}/cancel")
            job = other.finished(route)
        finally:
            frozen.process.send_signal(signal.SIGCONT)
        until(lambda: "no longer owned" in frozen.log.read_text())
        assert frozen.job(route) == job

    def test_requests_get_503_while_the_database_is_down(self, pair, postgres):
        route = pair[0].submit("solves", town())
        postgres.crash()
        try:
            for path in (route, "/readyz"):
                answer = pair[1].http.get(path)
                assert (answer.status_code, "database" in answer.json()["detail"]) == (503, True)
                assert answer.headers["Retry-After"]
            assert pair[1].http.get("/healthz").is_success
        finally:
            postgres.start()
        assert pair[1].finished(route)["state"] == "succeeded"
        assert all(postgres.password not in gateway.log.read_text() for gateway in pair)
