"""Gets diagrams out of OxiDD as arrays, by way of a file: a walk in Python is far slower."""

import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sparcs._errors import SparcsError
from sparcs._structure.bdd.oxidd import Manager, require_memory
from sparcs._structure.diagram.ordered import FIRST_NODE, Ordered

_BYTES_OF_A_NODE = 64
_OPEN_FILES = Path("/proc/self/fd")
_LAST_LINE = b"\n.end\n"


def exported(manager: Manager, functions: Sequence[Any]) -> Ordered:
    require_memory(manager.num_inner_nodes() * _BYTES_OF_A_NODE)
    folder = tempfile.gettempdir()
    try:
        with _scratch_file() as path:
            manager.export_dddmp(path, functions, ascii=True)
            _require_whole(path)
            return _read_dddmp(path)
    except OSError as error:
        raise SparcsError(
            f"cannot write a decision diagram in {folder}: {error.strerror or error}. "
            "Make room there, or set TMPDIR to another folder."
        ) from None


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """Yield the way to a file that, on Linux, has no name: so a killed process leaves nothing."""
    with tempfile.TemporaryFile() as file:
        nameless = _OPEN_FILES / str(file.fileno())
        if sys.platform == "linux" and os.access(nameless, os.W_OK):
            yield nameless
            return
    with tempfile.TemporaryDirectory(prefix="sparcs-") as folder:
        yield Path(folder, "diagram")


def _require_whole(path: Path) -> None:
    """OxiDD ignores an error in its last write, and a cut file can read as another diagram."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(_LAST_LINE), 0))
        if file.read() != _LAST_LINE:
            raise OSError("the file was cut short, as on a full disk")


def _read_dddmp(path: Path) -> Ordered:
    header, constants, skipped = {}, {}, 0
    with path.open(encoding="ascii") as file:
        for line in file:
            key, *words = line.split()
            if key.startswith("."):
                header[key] = words
            elif words[-1] == "0":
                constants[int(key)] = int(words[0] in ("T", "B"))
            else:
                break
            skipped += 1
    count = int(header[".nnodes"][0]) - len(constants)
    number = np.arange(count + len(constants) + 1, dtype=np.int32) + (
        FIRST_NODE - 1 - len(constants)
    )
    number[list(constants)] = list(constants.values())
    rows = np.empty((0, 3), np.int32)
    if count:
        rows = np.loadtxt(
            path, np.int32, None, " ", None, skipped, (1, 2, 3), ndmin=2, max_rows=count
        )
    variables = np.array(header.get(".ids", []), np.int32)
    roots = tuple(int(number[int(root)]) for root in header[".rootids"])
    return Ordered(variables[rows[:, 0]], number[rows[:, 1]], number[rows[:, 2]], roots)
