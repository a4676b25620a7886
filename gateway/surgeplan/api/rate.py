"""Limits each caller's requests to one gateway."""

import math
import time
from collections.abc import Callable

from starlette.exceptions import HTTPException


class RateLimit:
    """A token bucket that holds one minute's requests. Only the event loop calls it."""

    def __init__(self, per_minute: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_minute, self._clock = per_minute, clock
        self._full_at: dict[str, float] = {}
        self._pruned_at = clock()

    def count(self, caller: str) -> None:
        now = self._clock()
        if now - self._pruned_at > 60:
            self._full_at = {name: at for name, at in self._full_at.items() if at > now}
            self._pruned_at = now
        full_at = max(now, self._full_at.get(caller, now)) + 60 / self._per_minute
        if (wait := round(full_at - now - 60, 6)) > 0:
            raise HTTPException(
                429,
                f"This is over the limit of {self._per_minute:,} requests a minute. Send fewer.",
                {"Retry-After": str(math.ceil(wait))},
            )
        self._full_at[caller] = full_at
