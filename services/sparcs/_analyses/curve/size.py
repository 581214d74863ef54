"""How many times fit in one program, which holds a copy of the diagram for each."""

from sparcs._errors import LimitError
from sparcs._structure.diagram.flat import Diagram

# Compiling takes about 400 bytes for each node or event of each copy.
MOST_VALUES = 5_000_000


def most_times(diagram: Diagram) -> int:
    return max(MOST_VALUES // (diagram.first_node + len(diagram.condition)), 1)


def check_size(diagram: Diagram, asked: int, hidden: int) -> None:
    """Raise LimitError unless the times asked for fit, with those that the crossing needs."""
    room = most_times(diagram) - hidden
    if asked > room:
        way_out = f"ask for {room} at most" if room > 0 else "leave out the requirement and B-lives"
        raise LimitError(
            f"a decision diagram of {len(diagram.condition):,} nodes needs too much memory at so "
            f"many times; {way_out}"
        )
