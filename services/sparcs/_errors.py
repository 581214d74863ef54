"""The errors that SPARCS raises on purpose."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with an input, and where it is.

    `path` leads to the value inside a document, and `name` is the component or module at fault.
    `line` and `column` count from 1; in a table they are the row and the column.
    """

    cause: str
    path: KeyPath = ()
    file: str | None = None
    line: int | None = None
    column: int | None = None
    name: str | None = None

    def __str__(self) -> str:
        if self.file:
            place = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        else:
            numbers = (("line", self.line), ("column", self.column))
            place = ", ".join(f"{word} {number}" for word, number in numbers if number)
        steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        subject = steps.removeprefix(".") or self.name
        return ": ".join(part for part in (place, subject, self.cause) if part)

    def to_dict(self) -> dict[str, Any]:
        """Return the fault as JSON data."""
        return {**asdict(self), "path": list(self.path)}


class SparcsError(Exception):
    """The base of every error that SPARCS raises on purpose."""


class InputError(SparcsError, ValueError):
    """A model, table or option is wrong. `faults` lists all that was found."""

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults: tuple[Fault, ...] = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class LimitError(SparcsError):
    """A valid model needs more nodes, terms, time or memory than a limit allows."""


class ServiceError(SparcsError):
    """A service could not be reached, refused a request, or failed a job.

    `status` is the HTTP status, where there was an answer.
    """

    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(cause)
        self.status = status
