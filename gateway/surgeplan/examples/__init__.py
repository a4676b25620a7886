"""The bundled examples. All are synthetic, and made afresh from a fixed seed.

Each module here with a `TITLE` and a `scenario()` is one, named after the module.
"""

import importlib
import pkgutil
from types import ModuleType
from typing import Any

from surgeplan.faults import InputError, quote, suggest


def _modules() -> dict[str, ModuleType]:
    modules = (
        importlib.import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__)
    )
    return {m.__name__.rpartition(".")[2]: m for m in modules if hasattr(m, "TITLE")}


def example_titles() -> dict[str, str]:
    return {name: module.TITLE for name, module in _modules().items()}


def example_scenario(name: str) -> dict[str, Any]:
    """Return the scenario, with its tables as rows."""
    if name not in (modules := _modules()):
        message = f"There is no example {quote(name)}. {suggest(name, modules)}"
        raise InputError.at("", "unknown_example", message)
    scenario: dict[str, Any] = modules[name].scenario()
    return scenario
