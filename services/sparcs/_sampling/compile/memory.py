"""Says which module is to blame when a program does not fit in memory."""

import gc
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from sparcs._errors import LimitError
from sparcs._structure.diagram.flat import Diagram

_BYTES_A_NODE = 500


@contextmanager
def memory_for(diagram: Diagram) -> Iterator[None]:
    """Turn a lack of memory, while preparing to sample this diagram, into a LimitError."""
    try:
        yield
    except MemoryError as error:
        # Even the message needs room, and the frames that failed still hold it all.
        failure: BaseException | None = error
        while failure:
            traceback.clear_frames(failure.__traceback__)
            failure = failure.__context__
        gc.collect()
        raise LimitError(_refusal(diagram)) from None


def _refusal(diagram: Diagram) -> str:
    nodes = len(diagram.condition)
    # A module's own nodes lie between the root of the one before and its own.
    own, done = {}, diagram.first_node - 1
    for value, name in sorted((value, name) for name, value in diagram.modules.items()):
        own[name], done = value - done, max(value, done)
    largest = max(own, key=own.__getitem__, default="")
    subject = f"module {largest}" if 2 * own.get(largest, 0) > nodes else "the system"
    return (
        f"{subject} needs more memory to sample than this process may have: the decision diagram "
        f"has {nodes:,} nodes, at about {_BYTES_A_NODE} bytes each for every time and top. "
        "Allow more memory (`ulimit -v`, or the container's limit), simplify the structure, or "
        "use `sparcs exact`, which needs far less."
    )
