"""What every benchmark shares: its options, its data, its peers and its part of the page."""

import argparse
import hashlib
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "performance.md"
# A child's peak starts at its parent's size, so a small process stands between.
PEAK_KILOBYTES = """
import os, subprocess, sys
print(os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)[2].ru_maxrss)
"""


@dataclass(frozen=True)
class Solved:
    plan: dict[str, Any]
    seconds: float
    megabytes: float


def effort() -> str:
    """Return `quick` (a trial, not published), `standard` or `full`, from the command line."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--effort", choices=("quick", "standard", "full"), default="standard")
    return str(parser.parse_known_args()[0].effort)


def shared() -> Path:
    folder = Path(os.environ.get("SURGEPLAN_SHARED", ROOT.parent / "shared"))
    if not (folder / "cases").is_dir():
        sys.exit(f"This benchmark needs the reference data, not in {folder}. Set SURGEPLAN_SHARED.")
    return folder


def solve_command(scenario: Path | dict[str, Any], *options: object) -> Solved:
    """Run `surgeplan solve`, and measure its whole process."""
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(scenario, dict):
            Path(folder, "scenario.json").write_text(json.dumps(scenario))
            scenario = Path(folder, "scenario.json")
        out, start = Path(folder, "plan.json"), time.monotonic()
        command = [sys.executable, "-m", "surgeplan", "solve", scenario, "--out", out, *options]
        launch = [sys.executable, "-S", "-c", PEAK_KILOBYTES, *map(str, command)]
        kilobytes = float(subprocess.run(launch, stdout=subprocess.PIPE, check=True).stdout)
        seconds = time.monotonic() - start
        return Solved(json.loads(out.read_text()), seconds, kilobytes / 1024)


def run_peer(script: str, requirements: Sequence[str], task: object) -> Any:
    """Run `benchmarks/peers/<script>.py` in an environment of its own, with JSON in and out."""
    name = hashlib.sha256(" ".join(requirements).encode()).hexdigest()[:10]
    python = ROOT / ".tools" / f"peer-{name}" / "bin" / "python"
    if not (ready := python.with_name("ready")).exists():
        subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
        ready.touch()
    command = [python, "-P", ROOT / "benchmarks" / "peers" / f"{script}.py"]
    answer = subprocess.run(
        list(map(str, command)),
        input=json.dumps(task),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(answer.stdout.splitlines()[-1])


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(module: str, title: str, *blocks: str) -> None:
    """Print a benchmark's method and tables, and put them in its section of the page."""
    option = " --effort full" if effort() == "full" else ""
    source = f"`python -m benchmarks.{module}{option}`, on {_hardware()}."
    section = "\n\n".join([f"## {title}", source, *blocks])
    print(section)
    if effort() == "quick":
        return
    opening, closing = f"<!-- {module} -->", f"<!-- /{module} -->"
    page, marked = PAGE.read_text(), f"{opening}\n{section}\n{closing}"
    page, found = re.subn(f"{opening}.*{closing}", lambda _: marked, page, flags=re.S)
    PAGE.write_text(page if found else f"{page}\n{marked}\n")


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{os.cpu_count()} cores of {named[1] if named else platform.machine()}"
