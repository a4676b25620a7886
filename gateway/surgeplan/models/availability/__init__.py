"""Ambulance availability. The formulation is in docs/models/availability.md."""

from surgeplan.models.availability.given import evaluate, simulate
from surgeplan.models.availability.problem import read
from surgeplan.models.availability.recipe import solve
from surgeplan.models.model import Model

MODEL = Model(read, solve, evaluate, simulate)
