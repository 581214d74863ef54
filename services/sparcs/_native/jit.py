"""The one way to compile a kernel: no GIL, no fastmath, and once for all processes."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from sparcs._native import cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Gives an index one type. Numba would compile a callee anew for each literal and each width.
as_index = cast(Callable[[Any], int], np.int64)

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_NOTICE = "Compiling the sampling kernel. This happens once and takes a few seconds."
_NO_CACHE_NOTICE = (
    "Compiling the sampling kernel. Set SPARCS_CACHE_DIR to a writable folder to do this only once."
)


def _to_stderr(notice: str) -> None:
    print(notice, file=sys.stderr, flush=True)


_announce: ContextVar[Callable[[str], None]] = ContextVar("announce", default=_to_stderr)
_announced: set[str] = set()


def compiled(function: Function) -> Function:
    """Compile a function that kernels call. Its code is cached as part of each of them."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, and that makes no array and returns none.

    It counts no references. Those are atomic writes, over which threads would fight.
    """
    return cast(Function, numba.njit(**_OPTIONS, _nrt=False, no_cpython_wrapper=True)(function))


def inlined(function: Function) -> Function:
    """Compile a function as part of its caller. Each level of calls optimises all below it anew."""
    return cast(Function, numba.njit(**_OPTIONS, inline="always")(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and keep its machine code on disk."""
    dispatcher: Any = compiled(function)
    if numba.config.DISABLE_JIT:
        return function
    shared = dispatcher._cache = _SharedCache(function)
    load_or_compile = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, shared.turn:
            return load_or_compile(signature)

    dispatcher.compile = compile_in_turn
    return cast(Function, dispatcher)


@contextmanager
def announcing(announce: Callable[[str], None]) -> Iterator[None]:
    """Tell `announce`, and not stderr, if a kernel must be compiled meanwhile."""
    token = _announce.set(announce)
    try:
        yield
    finally:
        _announce.reset(token)


class _SharedCache:
    """Numba's cache, in a folder named after the sources, with one compiler at a time.

    Numba's own key misses an edit to a callee in another file, and returns the old numbers.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.turn = ExitStack()
        self._function = function
        self._folder = cache.folder_for(Path(function.__code__.co_filename), _toolchain())
        self.cache_path = str(self._folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        found = self._load(signature, context)
        if found is None and self._folder:
            self.turn.enter_context(cache.locked(self._folder / self._function.__name__))
            found = self._load(signature, context)
        notice = _NOTICE if self._folder else _NO_CACHE_NOTICE
        if found is None and notice not in _announced:
            _announced.add(notice)
            _announce.get()(notice)
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._folder:
            # A full disk costs the next run a compilation, and no more.
            with suppress(OSError):
                self._store().save_overload(signature, result)

    def _load(self, signature: Any, context: Any) -> Any:
        if not self._folder:
            return None
        try:
            # Numba's public loader first imports its whole compiler, which doubles the wait.
            # Finished code needs only the allocator.
            rtsys.initialize(context)
            return self._store()._load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self._store().flush()
            return None

    def _store(self) -> Any:
        return _store_in(self.cache_path, self._function)


def _store_in(folder: str, function: Callable[..., Any]) -> Any:
    """Return Numba's cache in a folder that, unlike Numba's own choices, may be read-only."""
    locator = _Locator(folder)

    class Files(FunctionCache._impl_class):  # type: ignore[misc]
        def __init__(self, function: Callable[..., Any]) -> None:
            self._lineno = function.__code__.co_firstlineno
            self._locator = locator
            self._filename_base = function.__name__

    class Store(FunctionCache):  # type: ignore[misc]
        _impl_class = Files

    return Store(function)


class _Locator:
    def __init__(self, folder: str) -> None:
        self._py_file = self._folder = folder

    def get_cache_path(self) -> str:
        return self._folder

    def get_source_stamp(self) -> str:
        return Path(self._folder).name

    def ensure_cache_path(self) -> None:
        Path(self._folder).mkdir(parents=True, exist_ok=True)


def _toolchain() -> str:
    target = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    return repr((sys.version, numba.__version__, numba.config.BOUNDSCHECK, target))
