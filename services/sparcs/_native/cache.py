"""Where compiled kernels are kept, and the lock that lets one process compile for all."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^ *(?:from|import) (sparcs[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def folder_for(source: Path, toolchain: str) -> Path | None:
    """Return the folder for the kernels of a source file, or None if there is nowhere to write.

    One that already holds them will do even if it is read-only, as in a container image.
    """
    name = f"{source.stem}-{fingerprint(source, toolchain)}"
    for root in _roots():
        with suppress(OSError):
            folder = root / name
            if any(folder.glob("*.nbc")):
                return folder
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def fingerprint(source: Path, toolchain: str) -> str:
    """Hash a file with every file of this package that it imports, directly or not."""
    texts: dict[Path, str] = {}
    waiting = [source]
    while waiting:
        path = waiting.pop()
        if path not in texts and path.is_file():
            texts[path] = path.read_text(encoding="utf-8")
            waiting.extend(_imported_by(texts[path]))
    return hashlib.sha256("\0".join([toolchain, *sorted(texts.values())]).encode()).hexdigest()[:20]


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


def _imported_by(text: str) -> Iterator[Path]:
    for module, names in _IMPORT.findall(text):
        path = _SOURCE_ROOT.joinpath(*module.split("."))
        yield path.with_suffix(".py")
        yield from (path / f"{name}.py" for name in re.findall(r"\w+", names))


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
