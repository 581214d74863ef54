"""What the command says on stderr, and its exit statuses."""

import sys
from collections.abc import Iterable, Sequence

from sparcs import Fault
from sparcs._text.words import printable
from sparcs._text.wrapping import width_of, wrapped

FAILED = 1
BAD_INPUT = 2
FALLS_SHORT = 3

_MOST_FAULTS = 200


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def show_error(message: str) -> None:
    say(f"error: {message}")


def show_faults(faults: Sequence[Fault]) -> None:
    for fault in faults[:_MOST_FAULTS]:
        show_error(str(fault))
    if len(faults) > _MOST_FAULTS:
        say(f"and {len(faults) - _MOST_FAULTS:,} more")


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(wrapped(f"warning: {warning}", width_of(sys.stderr)))
