"""Hatch hook: generate surgeplan_client/types.py from the OpenAPI document."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

OPTIONS = """
    --input-file-type openapi --output-model-type typing.TypedDict --no-use-closed-typed-dict
    --target-python-version 3.11 --use-schema-description --use-field-description
    --disable-timestamp --formatters builtin
"""


def generate_types(package_root: Path) -> None:
    document = package_root.resolve().parent.parent / "schemas" / "openapi.json"
    types = package_root / "surgeplan_client" / "types.py"
    if types.exists() and not document.exists():
        return  # A source distribution holds the types already.
    command = [sys.executable, "-m", "datamodel_code_generator", *OPTIONS.split()]
    subprocess.run([*command, "--input", document, "--output", types], check=True)


class TypesHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        generate_types(Path(self.root))
