"""Writes the files that a command was asked for, and harms no other."""

import os
from collections.abc import Iterable
from pathlib import Path

from sparcs import Fault, InputError
from sparcs._files import replacing
from sparcs_cli.messages import say


def check_writable(path: Path) -> None:
    if path.is_dir():
        cause = "is a folder; give a file's name"
    elif not path.parent.is_dir():
        cause = f"there is no folder {str(path.parent)!r}"
    elif not os.access(path if path.exists() else path.parent, os.W_OK):
        cause = "cannot be written: permission denied"
    else:
        return
    raise InputError(Fault(cause, file=str(path)))


def check_apart(outputs: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    """Refuse to write over an input or another output. An input may be `book.xlsx#sheet`."""
    names = [name for given in map(str, inputs) for name in (given, given.rpartition("#")[0])]
    # Path.is_file raises on a long name.
    read = [name for name in names if os.path.isfile(name)]  # noqa: PTH113
    written = set()
    for path in outputs:
        if path.is_file() and any(map(path.samefile, read)):
            raise InputError(Fault("is an input too; give the output another name", file=str(path)))
        if path.resolve() in written and not path.is_char_device():
            raise InputError(Fault("is the name of two outputs", file=str(path)))
        written.add(path.resolve())


def write_whole(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves what was there, and say so."""
    with replacing(path) as stream:
        stream.write(data)
    say(f"wrote {path}")
