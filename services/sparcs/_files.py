"""Replaces a file in one step, so that a failed write leaves what was there."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a draft, which takes the file's place and its mode once it is whole on disk.

    A device, a pipe, or a file in a read-only folder can only be written in place.
    """
    target = path.resolve()
    draft = target.with_name(f".sparcs-{secrets.token_hex(8)}.tmp")
    try:
        if (path.exists() and not path.is_file()) or not os.access(target.parent, os.W_OK):
            with path.open("wb") as stream:
                yield stream
            return
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        # A failed write names no file, or else the draft.
        if error.errno and error.filename in (None, str(draft)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
