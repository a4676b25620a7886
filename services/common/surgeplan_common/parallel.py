"""Runs kernels side by side on threads."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count() -> int:
    """Return SURGEPLAN_THREADS if it is set, else the cores that this process may use."""
    if (setting := os.environ.get("SURGEPLAN_THREADS", "")).isdecimal():
        return max(1, int(setting))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def parallel_map(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Return the results in the items' order. Seed by item, never by thread."""
    pending = list(items)
    threads = min(core_count(), len(pending))
    if threads <= 1:
        return [work(item) for item in pending]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, pending))
