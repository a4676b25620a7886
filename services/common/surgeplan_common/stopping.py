"""The one way in which work stops: by its caller's word, its time or its iterations."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from surgeplan_common.compile_time import compile_timer
from surgeplan_common.contracts.common import Limits


class CancelledError(Exception):
    """The caller no longer wants the answer."""


class Cancellation:
    """A request to stop, which work may poll or listen for."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._listeners: list[Callable[[], object]] = []
        self.requested = False

    def request(self) -> None:
        with self._lock:
            self.requested = True
            listeners = list(self._listeners)
        for listener in listeners:
            listener()

    def check(self) -> None:
        if self.requested:
            raise CancelledError

    @contextmanager
    def calling(self, listener: Callable[[], object]) -> Iterator[None]:
        """Call `listener` if a stop is requested before the block ends."""
        with self._lock:
            self._listeners.append(listener)
            already = self.requested
        try:
            if already:
                listener()
            yield
        finally:
            with self._lock:
                self._listeners.remove(listener)


class Budget:
    """What is left of a search's limits. Its clock stands still while kernels compile."""

    def __init__(self, limits: Limits, cancellation: Cancellation | None = None) -> None:
        self.limits = limits
        self.cancellation = cancellation or Cancellation()
        self._start = self._now()

    @staticmethod
    def _now() -> float:
        return time.monotonic() - compile_timer.seconds

    @property
    def repeatable(self) -> bool:
        """Whether the answer must depend on work done alone, not on the clock or the cores."""
        return self.limits.max_iterations is not None

    @property
    def elapsed_seconds(self) -> float:
        return self._now() - self._start

    @property
    def remaining_seconds(self) -> float:
        return max(0.0, self.limits.seconds - self.elapsed_seconds)

    def spent(self, iterations: int = 0) -> bool:
        most = self.limits.max_iterations
        counted_out = most is not None and iterations >= most
        return counted_out or self.cancellation.requested or self.remaining_seconds <= 0

    def fraction_used(self, iterations: int) -> float:
        """Return a share from 0 to 1, for schedules such as cooling."""
        if self.limits.max_iterations is not None:
            return min(1.0, iterations / self.limits.max_iterations)
        return 1 - self.remaining_seconds / max(self.limits.seconds, 1e-9)

    def part(self, share: float) -> "Budget":
        """Return a phase's budget: a share of the time left or, if set, of the iterations."""
        if (most := self.limits.max_iterations) is None:
            limits = replace(self.limits, seconds=share * self.remaining_seconds)
        else:
            limits = Limits(self.limits.seed, self.remaining_seconds, max(1, round(share * most)))
        return Budget(limits, self.cancellation)

    def counted(self, iterations: int) -> "Budget":
        """Return a budget for what time is left, and at most so many iterations."""
        most = min(iterations, self.limits.max_iterations or iterations)
        return Budget(Limits(self.limits.seed, self.remaining_seconds, most), self.cancellation)
