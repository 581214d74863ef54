"""How many nodes and how long a structure may take."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Self

from sparcs._errors import InputError, LimitError

NODES_SETTING = "SPARCS_MAX_NODES"
SECONDS_SETTING = "SPARCS_MAX_COMPILE_SECONDS"

_DEFAULT_NODES = 30_000_000
_MOST_NODES = 500_000_000
_DEFAULT_SECONDS = 300
_MOST_SECONDS = 1_000_000
_OUT_OF_MEMORY = (
    f"needs more memory than this process may have, before the node limit ({NODES_SETTING}) "
    "is met. Allow more memory, or simplify the structure."
)


class OverBudgetError(Exception):
    """A limit was met by code that does not know which module it works on."""


@dataclass(frozen=True, slots=True)
class Budget:
    """The clock can only refuse. It never chooses between two results."""

    nodes: int
    seconds: float
    started: float = field(default_factory=time.monotonic)
    # Set when the caller has stopped waiting, so that work on another thread ends too.
    abandoned: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def from_settings(cls) -> Self:
        nodes = setting(NODES_SETTING, _DEFAULT_NODES, _MOST_NODES)
        return cls(math.ceil(nodes), setting(SECONDS_SETTING, _DEFAULT_SECONDS, _MOST_SECONDS))

    @property
    def seconds_left(self) -> float:
        return self.started + self.seconds - time.monotonic()

    def check(self, nodes: int = 0) -> None:
        """Raise OverBudgetError if the time is up or `nodes` is too many."""
        if nodes > self.nodes:
            raise self.out_of_nodes()
        if self.seconds_left <= 0 or self.abandoned.is_set():
            raise self.out_of_time()

    def out_of_nodes(self) -> OverBudgetError:
        return OverBudgetError(
            f"needs a decision diagram of more than {self.nodes:,} nodes. "
            f"Raise the node limit with {NODES_SETTING}, or simplify the structure."
        )

    def out_of_time(self) -> OverBudgetError:
        return OverBudgetError(
            f"was not solved within the time limit of {self.seconds:g} s. "
            f"Raise it with {SECONDS_SETTING}, or simplify the structure."
        )


@contextmanager
def limits_of(subject: str | Callable[[], str], way_out: Callable[[], str] = str) -> Iterator[None]:
    """Turn a limit that is met inside into a LimitError that names the subject."""
    try:
        yield
    except (OverBudgetError, MemoryError) as error:
        cause = _OUT_OF_MEMORY if isinstance(error, MemoryError) else error
        name = subject() if callable(subject) else subject
        raise LimitError(f"{name} {cause}{way_out()}") from None


def setting(name: str, default: float, most: float) -> float:
    text = os.environ.get(name, "").strip()
    try:
        value = float(text) if text else default
    except ValueError:
        value = math.nan
    if not 0 < value <= most:
        raise InputError(f"{name} must be a number above 0 and at most {most:,}, got {text!r}")
    return value
