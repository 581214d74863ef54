"""Reads a file that a user names."""

import os
from pathlib import Path

from sparcs._errors import Fault, InputError

FilePath = str | os.PathLike[str]

_MOST_BYTES = 2**30


def read_file(path: FilePath) -> bytes:
    try:
        with Path(path).open("rb") as stream:
            blocks = []
            while block := stream.read(2**24):
                blocks.append(block)
                if len(blocks) * 2**24 > _MOST_BYTES:
                    raise ValueError("it is larger than 1 GB")
            return b"".join(blocks)
    except (OSError, ValueError) as error:
        cause = f"cannot be read: {getattr(error, 'strerror', None) or error}"
        raise InputError(Fault(cause, file=os.fspath(path), code="unreadable_file")) from None
