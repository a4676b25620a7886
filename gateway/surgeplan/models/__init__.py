"""One recipe per model: the steps that it takes through the services.

`surgeplan.models.<name>` holds a `MODEL` for each of `schema.scenario.MODEL_NAMES`.
"""

import importlib
from typing import Any

from surgeplan.models.model import Model


def load_model(name: str) -> Model[Any]:
    model: Model[Any] = importlib.import_module(f"surgeplan.models.{name}").MODEL
    return model
