"""Runs every benchmark, each in a process of its own, and so rewrites the performance page."""

import subprocess
import sys

from benchmarks.harness import ROOT, effort

failed = []
for path in sorted((ROOT / "benchmarks").glob("[a-z]*.py")):
    if "\ndef main(" in path.read_text():
        command = [sys.executable, "-m", f"benchmarks.{path.stem}", "--effort", effort()]
        if subprocess.run(command, cwd=ROOT, check=False).returncode:
            failed.append(path.stem)
sys.exit(f"These benchmarks failed: {', '.join(failed)}" if failed else 0)
