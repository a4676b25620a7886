"""What a restarted recipe is given. A list stands in for DBOS, which test_durability.py uses."""

import json
from dataclasses import replace

import numpy as np
import pytest

from surgeplan.jobs import checkpoints
from surgeplan.schema.scenario import SearchSettings
from surgeplan_common.contracts.common import Limits, Neighbours
from surgeplan_common.contracts.median import SOLVE_MEDIAN, SolveMedianRequest
from surgeplan_common.errors import ServiceError
from surgeplan_common.stopping import Cancellation


def request(nearest, seconds=600):
    """Ask for the one site of three that is nearest to one zone."""
    cost = Neighbours.from_dense(1.0 + (np.arange(3) != nearest)[None])
    return SolveMedianRequest(cost, np.ones(1), np.zeros(3, bool), 1, Limits(0, seconds, 5))


class Restarts:
    def __init__(self, services, monkeypatch):
        self.services, self.steps, self.failure = services, [], None
        monkeypatch.setattr(checkpoints, "_next_step", self.next_step)

    def next_step(self, record):
        if self.place == len(self.steps):
            self.steps.append(json.loads(json.dumps(record())))
        self.place += 1
        return self.steps[self.place - 1]

    def stream(self, *arguments, **options):
        self.asked += 1
        if self.failure:
            raise self.failure
        return self.services.stream(*arguments, **options)

    def solve(self, *requests):
        self.place = self.asked = 0
        self.run = checkpoints.DurableRun(self, SearchSettings(), Cancellation(), lambda _: None, 0)
        return [int(self.run.search(SOLVE_MEDIAN, each, "").sites[0]) for each in requests]


@pytest.fixture
def job(services, monkeypatch):
    return Restarts(services, monkeypatch)


def test_a_replayed_step_costs_the_time_that_it_took(job):
    assert job.solve(request(2)) == [2]
    job.steps[0]["elapsed_seconds"] = 500
    assert job.solve(request(2, seconds=599)) == [2]
    assert (job.asked, job.run.remaining_seconds) == (0, 0)
    assert job.run.elapsed_seconds >= 500


def test_an_answer_is_never_given_to_another_request(job):
    job.solve(request(0), request(1))
    assert (job.solve(request(0), request(2)), job.asked) == ([0, 2], 1)
    assert (job.solve(request(0), request(2)), job.asked) == ([0, 2], 0)
    job.solve(replace(request(0), limits=Limits(1, 600, 5)))
    assert job.asked == 1


def test_a_failure_is_not_replayed(job):
    job.failure = ServiceError("milp", "It failed.")
    with pytest.raises(ServiceError):
        job.solve(request(1))
    job.failure = None
    assert job.solve(request(1)) == [1]


def test_an_answer_too_large_to_keep_is_asked_for_again(job, monkeypatch):
    monkeypatch.setattr(checkpoints, "LARGEST_KEPT_BYTES", 1)
    job.solve(request(1))
    assert (job.solve(request(1)), job.asked) == ([1], 1)
