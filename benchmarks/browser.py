"""Starts the system's Chromium, for the workbench's benchmark and tests."""

import os
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager

from playwright.sync_api import Browser, sync_playwright

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",  # WebGL in software.
    "--no-first-run",
]


@contextmanager
def chromium() -> Iterator[Browser]:
    if not (path := os.environ.get("SURGEPLAN_CHROMIUM") or shutil.which("chromium")):
        raise RuntimeError("Chromium is not on PATH. Install it, or set SURGEPLAN_CHROMIUM.")
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=path, args=FLAGS)) as browser,
    ):
        yield browser
