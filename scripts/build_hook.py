"""Hatch hook: generate what the wheel holds and the repository does not."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        """Node is fetched only if there is something to build with it."""
        workbench = self._script("build_workbench.py")
        return [workbench["NODE"]] if workbench["needed"]() else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._script("generate_stubs.py", "__main__")
        client = Path(self.root, "clients", "python")
        runpy.run_path(str(client / "hatch_build.py"))["generate_types"](client)
        workbench = self._script("build_workbench.py")
        if workbench["needed"]():
            workbench["build"]()

    def _script(self, name: str, run_name: str | None = None) -> dict[str, Any]:
        return runpy.run_path(str(Path(self.root, "scripts", name)), run_name=run_name)
