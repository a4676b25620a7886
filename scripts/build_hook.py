"""Hatch hook: generate what the wheel holds and the repository does not."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        runpy.run_path(str(Path(self.root, "scripts", "generate_stubs.py")), run_name="__main__")
        client = Path(self.root, "clients", "python")
        runpy.run_path(str(client / "hatch_build.py"))["generate_types"](client)
