"""Runs scenarios, given as dicts, through the embedded services."""

from pathlib import Path

import pytest

from surgeplan import operations
from surgeplan.faults import InputError
from surgeplan.schema.plan import GivenPlan, Plan
from surgeplan.schema.simulation import SimulationOptions
from surgeplan.tables.sources import LocalFiles


def prepare(scenario, folder=Path()):
    return operations.prepare(scenario, LocalFiles(folder))


def faults_of(scenario, folder=Path()):
    with pytest.raises(InputError) as caught:
        prepare(scenario, folder)
    return caught.value.faults


def given(plan):
    return GivenPlan.model_validate(plan.model_dump() if isinstance(plan, Plan) else plan)


class Planner:
    def __init__(self, services):
        self.services = services

    def solve(self, scenario, folder=Path()):
        prepared = prepare(scenario, folder)
        return operations.solve(prepared, prepared.start(self.services))

    def evaluate(self, scenario, plan, folder=Path()):
        prepared = prepare(scenario, folder)
        return operations.evaluate(prepared, given(plan), prepared.start(self.services))

    def simulate(self, scenario, plan, folder=Path(), **options):
        prepared = prepare(scenario, folder)
        run = prepared.start(self.services)
        return operations.simulate(prepared, given(plan), SimulationOptions(**options), run)
