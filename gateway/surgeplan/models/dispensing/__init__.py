"""Mass dispensing. The formulation is in `surgeplan_evaluation.dispensing`."""

from surgeplan.models.dispensing.evaluate import evaluate
from surgeplan.models.dispensing.problem import read
from surgeplan.models.dispensing.recipe import METHODS, solve
from surgeplan.models.dispensing.simulate import simulate
from surgeplan.models.model import Model

MODEL = Model(read, solve, evaluate, simulate, METHODS)
