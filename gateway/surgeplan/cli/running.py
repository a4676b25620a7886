"""Runs an operation with a progress bar, and lets Ctrl-C stop it gracefully."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from surgeplan.connect import connect
from surgeplan.operations import Prepared
from surgeplan.run import Run, RunProgress
from surgeplan_common.stopping import Cancellation

Result = TypeVar("Result")
ShowProgress = Callable[[RunProgress], None]


def run_embedded(prepared: Prepared, operation: Callable[[Run], Result]) -> Result:
    with connect() as services:
        return watch(lambda stop, show: operation(prepared.start(services, stop, show)))


def watch(work: Callable[[Cancellation, ShowProgress], Result]) -> Result:
    """Run `work` on a thread of its own, which leaves this one free for Ctrl-C."""
    stop = Cancellation()

    def interrupt(number: int, frame: object) -> None:
        if stop.requested:
            os._exit(128 + number)
        print("Stopping with the best result so far. Ctrl-C again quits.", file=sys.stderr)
        threading.Thread(target=stop.request).start()

    with _progress_bar() as show, ThreadPoolExecutor(1) as pool:
        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            return pool.submit(work, stop, show).result()
        finally:
            signal.signal(signal.SIGINT, previous)


@contextmanager
def _progress_bar() -> Iterator[ShowProgress]:
    console = Console(stderr=True)
    # logging's last resort follows sys.stderr, so notices print above the bar.
    logging.getLogger("surgeplan.service").disabled = not os.environ.get("SURGEPLAN_DEBUG")
    columns = SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Starting", total=1)

        def show(progress: RunProgress) -> None:
            values = {"best": progress.objective, "bound": progress.bound}
            text = "".join(f"  {name} {v:,.6g}" for name, v in values.items() if v is not None)
            done = min(0.99, progress.elapsed_seconds / progress.time_limit_seconds)
            bar.update(task, description=progress.stage + text, completed=done)

        yield show
