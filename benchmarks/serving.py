"""How a gateway answers while solves fill the cores, and what it holds after many of them."""

import asyncio
import random
import re
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import psutil

from benchmarks.harness import effort, publish, table
from benchmarks.rig.postgres import running_postgres
from benchmarks.rig.servers import Server, Servers, running_servers, until
from benchmarks.rig.towns import Json, endless, town
from surgeplan.examples import example_scenario
from surgeplan_common.contracts.call import SERVICE_NAMES

CLIENTS, PAUSE_SECONDS = 50, 0.25
SIZES = {"quick": (1, 20), "standard": (10, 1000), "full": (60, 10_000)}  # Seconds and solves.


@dataclass(frozen=True)
class Polls:
    milliseconds: list[float]
    errors: int
    cpu_percent: float

    def percentile(self, which: int) -> float:
        return float(np.percentile(self.milliseconds, which))


def poll(gateway: Server, routes: list[str], seconds: float) -> Polls:
    """Speak HTTP directly: a client library would cost more than the server that it measures."""
    milliseconds, errors, end = list[float](), 0, time.monotonic() + seconds
    host, port = gateway.address.split(":")

    async def client(number: int) -> None:
        nonlocal errors
        draw, route = random.Random(number), routes[number % len(routes)]
        reader, writer = await asyncio.open_connection(host, int(port))
        while time.monotonic() < end:
            await asyncio.sleep(draw.uniform(0, 2 * PAUSE_SECONDS))
            start = time.perf_counter()
            writer.write(f"GET {route} HTTP/1.1\r\nHost: {gateway.address}\r\n\r\n".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
            milliseconds.append(1000 * (time.perf_counter() - start))
            errors += not head.startswith(b"HTTP/1.1 200")
        writer.close()

    async def everyone() -> None:
        await asyncio.gather(*map(client, range(CLIENTS)))

    psutil.cpu_percent()
    asyncio.run(everyone())
    return Polls(milliseconds, errors, psutil.cpu_percent())


def idle_and_loaded(name: str, gateway: Server, servers: Servers, seconds: float) -> list[object]:
    gateway.finished(gateway.submit("solves", town()))
    heavy = example_scenario("dispensing") | {"search": endless()["search"]}
    running = [gateway.submit("solves", heavy) for _ in range(2)]
    # Cancelled in the queue, it has no plan, and so is as short an answer as a running job.
    idle_route = gateway.submit("solves", town())
    gateway.http.post(f"{idle_route}/cancel")
    for route in running:
        gateway.searching(route)
    loaded = poll(gateway, running, seconds)
    start = time.monotonic()
    for route in running:
        gateway.http.post(f"{route}/cancel")
    processes = [psutil.Process(server.process.pid) for server in servers.all]

    def quiet() -> bool:
        before = sum(sum(process.cpu_times()[:2]) for process in processes)
        time.sleep(0.2)
        return sum(sum(process.cpu_times()[:2]) for process in processes) - before < 0.05

    until(quiet, 0)
    freed = time.monotonic() - start - 0.2
    idle = poll(gateway, [idle_route], seconds)
    return [
        name,
        f"{len(idle.milliseconds) + len(loaded.milliseconds):,}",
        idle.errors + loaded.errors,
        *(f"{polls.percentile(50):.1f} / {polls.percentile(99):.1f}" for polls in (idle, loaded)),
        f"{loaded.percentile(99) / idle.percentile(99):.1f}",
        f"{loaded.cpu_percent:.0f}%",
        f"{freed:.1f}",
    ]


def small(seed: int) -> Json:
    scenario = town(seed=seed)
    if seed % 10:
        del scenario["dispensing"]
        scenario["siting"] = {"objective": "min_total_travel", "site_count": 2}
    return scenario


def memory(gateway: Server, count: int) -> tuple[list[tuple[int, float]], float]:
    """Return the megabytes after each fifth of the solves, and the solves a second."""

    def solve(seed: int) -> None:
        if (job := gateway.finished(gateway.submit("solves", small(seed))))["state"] != "succeeded":
            raise SystemExit(f"A solve did not succeed: {job}")

    start, readings = time.monotonic(), []
    with ThreadPoolExecutor(8) as clients:
        for done in range(0, count, count // 5):
            list(clients.map(solve, range(done, done + count // 5)))
            readings.append((done + count // 5, megabytes(gateway)))
    return readings, count / (time.monotonic() - start)


def megabytes(server: Server) -> float:
    return float(psutil.Process(server.process.pid).memory_info().rss / 2**20)


def main() -> None:
    seconds, solve_count = SIZES[effort()]
    with running_postgres() as postgres:
        with running_servers() as servers:
            gateway = servers.gateway().ready()
            rows = [idle_and_loaded("One process, SQLite", gateway, servers, seconds)]
        with running_servers() as servers:
            parts: dict[str, Server] = {name: servers.service(name) for name in SERVICE_NAMES}
            addresses = {f"{name}_address": part.ready().address for name, part in parts.items()}
            gateway = servers.gateway(database_url=postgres.new_database(), **addresses).ready()
            rows.append(idle_and_loaded("Five processes, Postgres", gateway, servers, seconds))
            sizes = {name: megabytes(part) for name, part in ({"gateway": gateway} | parts).items()}
        with running_servers() as servers:
            gateway = servers.gateway(
                database_url=postgres.new_database(), max_running_jobs=4
            ).ready()
            readings, per_second = memory(gateway, solve_count)
    (first, low), (last, high) = readings[0], readings[-1]
    publish(
        "serving",
        "A gateway under load",
        f"{CLIENTS} clients each poll a job about every {PAUSE_SECONDS} s, for {seconds} s while "
        f"two solves of the dispensing example search, and for {seconds} s with no solve. The "
        "clients and the database share the cores. Times are in milliseconds, as median / 99th "
        "percentile. The last column is from cancelling both solves until the servers use under a "
        "quarter of a core, their best plans finished.",
        table(
            [
                *("Layout", "Polls", "Errors", "Idle", "While solving", "Ratio of the 99th"),
                *("CPU while solving", "Seconds to free the CPU"),
            ],
            rows,
        ),
        "Resident memory of the five processes afterwards, in MB:",
        table(list(sizes), [[f"{size:.0f}" for size in sizes.values()]]),
        f"One process with all four services, on Postgres, did {solve_count:,} solves of 12 zones "
        "(one in ten for dispensing, the rest for siting) "
        f"at {per_second:.1f} a second. From solve {first:,} to solve {last:,} its resident memory "
        f"changed by {high - low:+.1f} MB ({high / low - 1:+.1%}).",
        table(
            ["Solves", *(f"{done:,}" for done, _ in readings)],
            [["MB", *(f"{size:.1f}" for _, size in readings)]],
        ),
    )


if __name__ == "__main__":
    main()
