"""Where compiled kernels are kept, and the lock that lets one process compile for all."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"\n *(?:from|import) (sparcs[\w.]*)(?: import (\([^)]*\)|.*))?")
_SUM_BYTES = 32


def place_for(folder: str, name: str) -> Path | None:
    """Return where a kernel's file is or should go, or None if there is nowhere to write.

    A folder that already holds it whole will do even if it is read-only, as in a container image.
    """
    for root in _roots():
        with suppress(OSError):
            path = root / folder / name
            if read(path) is None:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.open("ab").close()
            return path
    return None


def read(path: Path) -> bytes | None:
    """Return what was written here, unless it is missing or damaged."""
    try:
        whole = path.read_bytes()
    except OSError:
        return None
    content = whole[_SUM_BYTES:]
    return content if hashlib.sha256(content).digest() == whole[:_SUM_BYTES] else None


def write(path: Path, content: bytes) -> None:
    """A full disk costs the next run a compilation, and no more."""
    with suppress(OSError):
        path.write_bytes(hashlib.sha256(content).digest() + content)


def fingerprint(source: str) -> str:
    """Hash a file with every file of this package that it imports, directly or not."""
    sums: dict[str, bytes] = {}
    waiting = [source]
    while waiting:
        if (path := waiting.pop()) not in sums:
            sums[path], imported = _scanned(path)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(sums.values()))).hexdigest()[:20]


@contextmanager
def locked(stem: Path) -> Iterator[None]:
    """Hold a lock that ends with the process. Where locks do not work, go on without."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                file = stack.enter_context(stem.with_suffix(".lock").open("w"))
                # Unlike flock, this lock does not live on in a child that is forked meanwhile.
                fcntl.lockf(file, fcntl.LOCK_EX)
        yield


@cache
def _scanned(path: str) -> tuple[bytes, list[str]]:
    """Return the file's hash, and the files that it may import."""
    try:
        text = Path(path).read_bytes()
    except OSError:
        return b"", []
    imported = []
    for module, names in _IMPORT.findall("\n" + text.decode()):
        stem = f"{_SOURCE_ROOT}/{module.replace('.', '/')}"
        inside = re.findall(r"\w+", names) if Path(stem).is_dir() else []
        imported += [f"{stem}.py", *(f"{stem}/{name}.py" for name in inside)]
    return hashlib.sha256(text).digest(), imported


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("SPARCS_CACHE_DIR"):
        yield Path(chosen)
    if numbas := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(numbas, "sparcs")
    yield Path(__file__).with_name("__pycache__")
    with suppress(RuntimeError):  # The user may have no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "sparcs")
    if private := _private_temporary_folder():
        yield private


def _private_temporary_folder() -> Path | None:
    """Cached code gets run, so a shared place will do only if nobody else can write there."""
    with suppress(OSError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"sparcs-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    return None
