"""Chooses where populations are scored."""

from typing import Any

import numpy as np

from surgeplan_common.contracts.dispensing import Backend
from surgeplan_common.errors import RefusedError


def gpu_fault() -> str | None:
    """Return why CuPy cannot run here, or None if it can."""
    try:
        import cupy
    except ImportError:
        return "CuPy is not installed"
    try:
        int(cupy.arange(2).sum())  # CuPy imports without a GPU, and fails only when used.
    except Exception as error:
        return f"CuPy finds no usable GPU ({error})"
    return None


def choose_backend(asked: Backend) -> Backend:
    if asked not in (Backend.AUTO, Backend.CUPY):
        return asked
    if (fault := gpu_fault()) is None:
        return Backend.CUPY
    if asked == Backend.AUTO:
        return Backend.CPU
    raise RefusedError(
        "no_gpu",
        f'The backend "cupy" needs an NVIDIA GPU, but {fault}. Install the `gpu` extra on a '
        'machine that has one, or set search.backend to "auto".',
        "search.backend",
    )


def array_module(backend: Backend) -> Any:
    if backend != Backend.CUPY:
        return np
    import cupy

    return cupy
