"""Kills gateways and services, and crashes the database, while jobs run."""

import random
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import httpx
import psycopg

from benchmarks.harness import effort, publish, table
from benchmarks.rig.postgres import Postgres, running_postgres
from benchmarks.rig.servers import Server, running_servers, until
from benchmarks.rig.towns import Json, is_valid, town

TAKEOVER_SECONDS = 3
SIZES = {"quick": (18, 4), "standard": (200, 24), "full": (1000, 120)}  # Jobs and kills.
# By turns; each name with a number is one of two replicas.
VICTIMS = (
    *("gateway 1", "evaluation 1", "gateway 2", "evaluation 2", "milp"),
    *("gateway 1", "evaluation 1", "simulation", "gateway 2", "evaluation 2", "geodata"),
)


@dataclass(frozen=True)
class Outcome:
    kills: Counter[str]
    succeeded: int
    lost: int
    duplicated: int
    invalid: int
    restarted: int
    calls_lost: int
    seconds: float


def trial(postgres: Postgres, job_count: int, kill_count: int) -> Outcome:
    url = postgres.new_database()
    scenarios = [town(60, 20, seed) for seed in range(job_count)]
    with running_servers() as servers, ThreadPoolExecutor(4) as clients:
        names = ("geodata", "milp", "simulation", "evaluation 1", "evaluation 2")
        by_name = {name: servers.service(name.split()[0]) for name in names}
        settings = {f"{name}_address": by_name[name].address for name in names[:3]} | {
            "evaluation_address": ",".join(by_name[name].address for name in names[3:]),
            "database_url": url,
            "takeover_seconds": TAKEOVER_SECONDS,
            "service_wait_seconds": 300,
        }
        gateways = [servers.gateway(**settings) for _ in range(2)]
        by_name |= {"gateway 1": gateways[0], "gateway 2": gateways[1]}

        started, sent, draw = time.monotonic(), [], random.Random(0)
        faults = [VICTIMS[turn % len(VICTIMS)] for turn in range(kill_count)]
        faults.insert(kill_count // 2, "database")
        for turn, name in enumerate(faults):
            # So that each fault strikes work in progress.
            for server in servers.all:
                server.ready()
            until(lambda: _count(url, "state = 'queued'") < 4)
            share, fresh = scenarios[turn :: len(faults)], f"started_at > {time.time()}"
            sent += [(s, clients.submit(_submit, gateways, s)) for s in share]
            until(partial(_count, url, fresh), 0.01)
            time.sleep(draw.uniform(0, 0.1))
            if name == "database":
                postgres.crash()
                time.sleep(1)
                postgres.start()
            else:
                by_name[name].kill()
                by_name[name].start()

        answers = [(scenario, future.result()) for scenario, future in sent]
        until(lambda: _count(url, "ended_at IS NULL") == 0)
        seconds = time.monotonic() - started
        jobs = [(s, gateways[0].ready().http.get(routes[0]).json()) for s, routes in answers]
        done = [(scenario, job) for scenario, job in jobs if job.get("state") == "succeeded"]
        endings = Counter(e["job_id"] for g in gateways for e in g.events("job ended"))
        return Outcome(
            kills=Counter(name.split()[0] for name in faults),
            succeeded=len(done),
            lost=job_count - len(done),
            duplicated=sum(len(set(routes)) > 1 for _, routes in answers)
            + max(0, _count(url, "TRUE") - job_count)
            + sum(times > 1 for times in endings.values()),
            invalid=sum(not is_valid(scenario, job["plan"]) for scenario, job in done),
            restarted=_count(url, "starts > 1"),
            calls_lost=sum(len(gateway.events("call lost")) for gateway in gateways),
            seconds=seconds,
        )


def _submit(gateways: Sequence[Server], scenario: Json) -> list[str]:
    """Send a job until two sendings are accepted, as a client does that missed an answer."""
    routes: list[str] = []

    def send() -> bool:
        for gateway in gateways:
            try:
                key = {"Idempotency-Key": scenario["name"]}
                response = gateway.http.post("/v1/solves", json=scenario, headers=key)
            except httpx.TransportError:
                continue
            if response.status_code != 503:
                routes.append(response.raise_for_status().headers["Location"])
        return len(routes) >= 2

    until(send)
    return routes


def _count(url: str, condition: str) -> Any:
    with psycopg.connect(url) as connection:
        query = f"SELECT count(*) FROM surgeplan_jobs WHERE {condition}"
        return connection.execute(query).fetchall()[0][0]


def main() -> None:
    job_count, kill_count = SIZES[effort()]
    with running_postgres() as postgres:
        outcome = trial(postgres, job_count, kill_count)
    kills = ", ".join(f"{name} {count}" for name, count in outcome.kills.items())
    publish(
        "faults",
        "Jobs under faults",
        f"{job_count} solves of 60 zones go to two gateways, which share Postgres, two evaluation "
        "replicas and one of each other service. Each is sent at least twice under one "
        "`Idempotency-Key`. While jobs run, a process gets SIGKILL and is started again, or "
        f"Postgres is stopped without a checkpoint ({kills}). A gateway counts as dead after "
        f"{TAKEOVER_SECONDS} s. Each plan's rules are checked with none of the product's code.",
        table(
            ["Succeeded", "Lost", "Duplicated", "Invalid", "Jobs resumed", "Calls lost", "Seconds"],
            [
                [
                    *(outcome.succeeded, outcome.lost, outcome.duplicated, outcome.invalid),
                    *(outcome.restarted, outcome.calls_lost, round(outcome.seconds)),
                ]
            ],
        ),
    )
    if outcome.lost or outcome.duplicated or outcome.invalid:
        raise SystemExit("Jobs were lost, duplicated or invalid.")


if __name__ == "__main__":
    main()
