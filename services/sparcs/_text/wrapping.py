"""Breaks sentences to fit a terminal."""

import shutil
import textwrap
from typing import TextIO

_WIDEST_TEXT = 100


def width_of(stream: TextIO) -> int | None:
    """A pipe has no width: it gets whole sentences, so that a search finds them."""
    return min(shutil.get_terminal_size().columns, _WIDEST_TEXT) if stream.isatty() else None


def wrapped(text: str, width: int | None) -> str:
    if width is None:
        return text
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
