"""The one way to compile a kernel: no GIL, no fastmath, and once for all processes.

A kernel takes numbers, arrays and tuples of them, and returns one number or none. It makes no
array, so it counts no references and needs nothing of Numba to run. Only compiling imports that.
"""

import ctypes
import hashlib
import struct
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from sparcs._collector import collector_paused
from sparcs._native import cache

Function = TypeVar("Function", bound=Callable[..., Any])
_Entry = Callable[[list[Any]], Any]

# Gives an index one type, so that a callee is not compiled anew for each width.
as_index = cast(Callable[[Any], int], np.int64)

_NOTICE = "Compiling the sampling kernel. This happens once and takes a few seconds."
_NO_CACHE_NOTICE = (
    "Compiling the sampling kernel. Set SPARCS_CACHE_DIR to a writable folder to do this only once."
)
_Result = ctypes.c_char * 8


def _to_stderr(notice: str) -> None:
    print(notice, file=sys.stderr, flush=True)


_announce: ContextVar[Callable[[str], None]] = ContextVar("announce", default=_to_stderr)
_announced: set[str] = set()
# What compiled code may call, and the function that each stands for.
_callees: dict[Callable[..., Any], Callable[..., Any]] = {}
_loading = threading.RLock()


def inner(function: Function) -> Function:
    """Mark a function that only kernels call. Its code is cached as part of each of them."""
    _callees[function] = function
    return function


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and keep its machine code on disk.

    It is compiled for each set of types that it meets. A branch for `argument is not None` costs
    nothing to compile where the argument is None.
    """
    # Now, since an upgrade may replace the files before the first call.
    source = function.__code__.co_filename
    folder = f"{Path(source).stem}-{cache.fingerprint(source)}"
    entries: dict[tuple[Any, ...], _Entry] = {}

    @wraps(function)
    def call(*arguments: Any) -> Any:
        words: list[Any] = []
        kinds = _flattened(arguments, words)
        if kinds not in entries:
            with _loading:
                if kinds not in entries:
                    entries[kinds] = _entry(function, kinds, words, folder)
        return entries[kinds](words)

    _callees[call] = function
    return cast(Function, call)


@contextmanager
def announcing(announce: Callable[[str], None]) -> Iterator[None]:
    """Tell `announce`, and not stderr, if a kernel must be compiled meanwhile."""
    token = _announce.set(announce)
    try:
        yield
    finally:
        _announce.reset(token)


def _flattened(values: Iterable[Any], words: list[Any]) -> tuple[Any, ...]:
    """Add a word for each number and array, and return the kinds of the values.

    A kind is (dtype, dimensions, is contiguous), (class of tuple, kinds), or a number's class.
    """
    kinds: list[Any] = []
    for value in values:
        if isinstance(value, np.ndarray):
            words.append(id(value))
            kinds.append((value.dtype, value.ndim, value.flags.c_contiguous))
        elif isinstance(value, tuple):
            kinds.append((type(value), _flattened(value, words)))
        elif value is None:
            kinds.append(None)
        else:
            kinds.append(_kind_of_number(value))
            words.append(kinds[-1](value))
    return tuple(kinds)


def _kind_of_number(value: object) -> type:
    if isinstance(value, np.uint64):
        return np.uint64
    if isinstance(value, bool | np.bool_):
        return bool
    if isinstance(value, int | np.integer):
        return int
    if isinstance(value, float | np.floating):
        return float
    raise TypeError(f"a kernel cannot take {value!r}")


def _entry(
    function: Callable[..., Any], kinds: tuple[Any, ...], words: list[Any], folder: str
) -> _Entry:
    from sparcs._native import machine

    variant = hashlib.sha256(
        repr((machine.toolchain(), function.__qualname__, kinds)).encode()
    ).hexdigest()[:20]
    path = cache.place_for(folder, f"{function.__name__}-{variant}.kernel")
    content = path and cache.read(path)
    if not content:
        with cache.locked(path) if path else nullcontext():
            content = (path and cache.read(path)) or _compiled(function, kinds, path)
    code = machine.MachineCode.from_bytes(content)
    run, name = code.loaded(), function.__name__
    formats = ({float: "d", np.uint64: "Q"}.get(type(word), "q") for word in words)
    pack, unpack = struct.Struct("".join(formats)).pack, struct.Struct(code.result).unpack_from

    def enter(words: list[Any]) -> Any:
        result = _Result()
        if run(pack(*words), result):
            raise RuntimeError(f"the kernel {name} failed; please report this model")
        return unpack(result)[0] if code.result else None

    return enter


def _compiled(function: Callable[..., Any], kinds: tuple[Any, ...], path: Path | None) -> bytes:
    notice = _NOTICE if path else _NO_CACHE_NOTICE
    if notice not in _announced:
        _announced.add(notice)
        _announce.get()(notice)
    with collector_paused():
        from sparcs._native.compiler import compile_kernel

        content = compile_kernel(function, kinds, dict(_callees)).to_bytes()
    if path:
        cache.write(path, content)
    return content
