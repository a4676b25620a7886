"""The Python interface, which needs no server. `surgeplan` exports it."""

from surgeplan.faults import InputError
from surgeplan.notebook.calls import evaluate, example, simulate, solve, sweep
from surgeplan.notebook.plan import Plan

__all__ = ["InputError", "Plan", "evaluate", "example", "simulate", "solve", "sweep"]
