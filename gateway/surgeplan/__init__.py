"""surgeplan: where to open sites, whom each serves and how to staff it.

    plan = surgeplan.solve("scenario.json")
    plan.sites, plan.assignments, plan.plot()

The names in `__all__` are the public Python interface. Every module below this one is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from surgeplan.notebook import InputError, Plan, evaluate, example, simulate, solve, sweep

__version__ = "0.1.0"
__all__ = ["InputError", "Plan", "__version__", "evaluate", "example", "simulate", "solve", "sweep"]


def __getattr__(name: str) -> Any:
    """Import the interface on first use, so that the command starts at once."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("surgeplan.notebook"), name)


def __dir__() -> list[str]:
    return __all__
