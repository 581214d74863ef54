"""A model document as it was read, with the way back to its lines."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sparcs._errors import Fault, KeyPath


class Place(NamedTuple):
    file: str | None
    line: int | None = None
    column: int | None = None


def _nowhere(path: KeyPath) -> Place | None:
    return None


@dataclass(frozen=True, slots=True)
class Source:
    """`locate` gives the place of a path, or of the nearest thing above it that has one.

    `faults` are those that did not stop the reader, so that they are listed with the rest.
    """

    document: Any
    locate: Callable[[KeyPath], Place | None] = _nowhere
    faults: tuple[Fault, ...] = ()

    def placed(self, faults: Iterable[Fault]) -> list[Fault]:
        """Return the faults with their places, in the order of the file."""
        found = dict.fromkeys(self._with_place(fault) for fault in faults)
        return sorted(found, key=lambda f: (f.file or "", f.line or 0, f.column or 0))

    def _with_place(self, fault: Fault) -> Fault:
        place = None if fault.line else self.locate(fault.path)
        return replace(fault, **place._asdict()) if place else fault
