"""Supply coverage. The formulation is in `surgeplan_evaluation.coverage`."""

from surgeplan.models.coverage.problem import read
from surgeplan.models.coverage.recipe import evaluate, solve
from surgeplan.models.coverage.simulate import simulate
from surgeplan.models.model import Model

MODEL = Model(read, solve, evaluate, simulate, ("auto", "locate_allocate", "annealing", "exact"))
