"""The one setting by which tests and benchmarks find the reference data."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("SURGEPLAN_SHARED", ROOT.parent / "shared"))
