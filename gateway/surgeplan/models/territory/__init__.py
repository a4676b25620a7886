"""Response territories.

The formulations are in `surgeplan_simulation.territory` and `surgeplan_milp.territory.routing`.
"""

from surgeplan.models.model import Model
from surgeplan.models.territory.evaluate import evaluate, simulate
from surgeplan.models.territory.problem import METHODS, read
from surgeplan.models.territory.recipe import solve

MODEL = Model(read, solve, evaluate, simulate, METHODS)
