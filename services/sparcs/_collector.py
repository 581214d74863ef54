"""Pauses the garbage collector while many objects without cycles are made."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Save the collector from walking a table's rows, or a diagram's nodes, again and again.

    Only the caller that stopped it starts it again, so overlapping threads cannot leave it off,
    nor keep it off by taking turns.
    """
    with _lock:
        is_mine = gc.isenabled()
        if is_mine:
            gc.disable()
    try:
        yield
    finally:
        if is_mine:
            gc.enable()
