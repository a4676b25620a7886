"""The `kernel` decorator: serial Numba code that frees the GIL and is cached on disk.

Numba's `parallel=True` aborts when two requests run at once, so parallel work goes through
`surgeplan_common.parallel`. Its own cache misses an edit to a callee in another file, so ours is
keyed by the text of the kernel's module and of every surgeplan module that it imports.
"""

import ast
import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

import numba
from numba.core import caching, event

from surgeplan_common.caches import cache_folder
from surgeplan_common.compile_time import compile_timer

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call. Division by zero gives infinity or NaN, as in NumPy."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """Like `kernel`, for code that makes no arrays. It counts no references, so calls are cheap."""
    return _compile(function, _nrt=False)


def inner(function: Function) -> Function:
    """Like `lean_kernel`, and quicker to compile, for a helper that only kernels may call."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Like `inner`, for a small helper in a hot loop."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    settings: Any = {"_nrt": True, "no_cfunc_wrapper": True} | options
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **settings)(function)
    if _cache_root() is not None and not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


@functools.cache
def _cache_root() -> Path | None:
    return cache_folder("kernels")


@functools.cache
def _source_and_imports(module: str) -> tuple[bytes, set[str]]:
    source = Path(str(sys.modules[module].__file__)).read_bytes()
    names = set()
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom) and str(node.module).startswith("surgeplan_"):
            names |= {str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)}
    return source, names & sys.modules.keys()


@functools.cache
def _fingerprint(module: str) -> str:
    sources, pending = {}, [module]
    while pending:
        if (name := pending.pop()) not in sources:
            sources[name], imports = _source_and_imports(name)
            pending += imports
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:16]


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._function = function
        self._py_file = file

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return f"{_cache_root()}/{self._function.__module__}-{self.get_source_stamp()}"

    def get_source_stamp(self) -> str:
        return _fingerprint(self._function.__module__)

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes: ClassVar[Any] = [_Locator]  # type: ignore[misc]


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl


class _Listener(event.Listener):
    def __init__(self, start: Callable[[], None], end: Callable[[], None] = lambda: None) -> None:
        self._start, self._end = start, end

    def on_start(self, _: event.Event) -> None:
        self._start()

    def on_end(self, _: event.Event) -> None:
        self._end()


event.register("numba:compiler_lock", _Listener(compile_timer.start, compile_timer.stop))
event.register("numba:compile", _Listener(compile_timer.announce))
