"""How long this process has spent compiling or loading kernels, which time limits leave out."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("surgeplan.compile")

NOTICE = "Compiling kernels. This happens once, and does not count against the time limit."


class CompileTimer:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._total = 0.0
        self._announced = False

    def announce(self) -> None:
        if not self._announced:
            self._announced = True
            log.warning(NOTICE)

    def start(self) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.monotonic()
            self._depth += 1

    def stop(self) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._total += time.monotonic() - self._since

    @contextmanager
    def running(self) -> Iterator[None]:
        self.start()
        try:
            yield
        finally:
            self.stop()

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._total + (time.monotonic() - self._since if self._depth else 0.0)


# One for the process, as Numba's compiler is.
compile_timer = CompileTimer()
