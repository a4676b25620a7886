"""Runs one region's shifts in SimPy: a process for each unit, and one that dispatches."""

import json
import random
import sys
import time
from collections import deque
from collections.abc import Generator, Iterator
from itertools import accumulate
from typing import Any

import simpy

task = json.load(sys.stdin)
shift, on_site, limit = task["shift_minutes"], task["on_site_minutes"], task["limit_minutes"]
drive = task["drive"]  # drive[from][to], with the base last.
zones, weights = range(len(task["requests"])), list(accumulate(task["requests"]))
responses: list[float] = []
made = 0


def luck() -> float:
    return min(3.0, max(0.5, random.gauss(1, task["cv"])))


class Unit:
    def __init__(self, env: simpy.Environment) -> None:
        self.env, self.where, self.started = env, -1, 0.0
        self.inbox, self.planned = simpy.Store(env), deque[float]()
        env.process(self.work())

    def ready(self) -> float:
        if not self.planned:
            return self.env.now
        first = self.planned[0]
        return max(self.env.now, self.started + first) + sum(self.planned) - first

    def work(self) -> Generator[Any, Any, None]:
        while True:
            asked, minutes = yield self.inbox.get()
            self.started, trip = self.env.now, minutes * luck()
            responses.append(self.env.now + trip - asked)
            yield self.env.timeout(trip + on_site * luck())
            self.planned.popleft()


def dispatch(env: simpy.Environment, units: list[Unit]) -> Iterator[Any]:
    global made
    while env.now + (gap := random.expovariate(weights[-1] / shift)) < shift:
        yield env.timeout(gap)
        zone, made = random.choices(zones, cum_weights=weights)[0], made + 1
        estimates = [unit.ready() + drive[unit.where][zone] for unit in units]
        if (earliest := min(estimates)) <= shift:
            unit = units[estimates.index(earliest)]
            minutes, unit.where = drive[unit.where][zone], zone
            unit.planned.append(minutes + on_site)
            unit.inbox.put((env.now, minutes))


random.seed(1)
start = time.perf_counter()
for _ in range(task["shifts"]):
    env = simpy.Environment()
    env.process(dispatch(env, [Unit(env) for _ in range(task["units"])]))
    env.run()
seconds, served = time.perf_counter() - start, len(responses)
within = sum(response <= limit for response in responses)
print(json.dumps({"totals": [made, served, within, sum(responses)], "seconds": seconds}))
