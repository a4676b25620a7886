"""The classical siting models. The formulation is in `surgeplan_milp.siting`."""

from surgeplan.models.model import Model
from surgeplan.models.siting.evaluate import evaluate
from surgeplan.models.siting.problem import read
from surgeplan.models.siting.recipe import solve

MODEL = Model(read, solve, evaluate)
