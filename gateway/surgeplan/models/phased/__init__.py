"""Phased opening. The formulation is in `surgeplan_milp.phased`."""

from surgeplan.models.model import Model
from surgeplan.models.phased.problem import read
from surgeplan.models.phased.recipe import evaluate, solve
from surgeplan.models.phased.simulate import simulate

MODEL = Model(read, solve, evaluate, simulate, ("auto", "exact", "greedy_dropping"))
