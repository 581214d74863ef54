"""The errors that SPARCS raises on purpose."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any, Self

KeyPath = tuple[str | int, ...]


class Coded(str):
    """A warning, or the cause of a fault, with the stable code of its kind.

    Words may change between releases, so logic reads only the code. `docs/codes.md` lists them.
    """

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        coded = super().__new__(cls, text)
        coded.code = code
        return coded

    def __reduce__(self) -> tuple[Any, ...]:
        return Coded, (self.code, self[:])

    def __str__(self) -> str:
        # The code then survives `str(ValueError(coded))`.
        return self


def code_of(message: str, default: str = "other") -> str:
    return message.code if isinstance(message, Coded) else default


def reworded(message: str, text: str) -> Coded:
    """Return `text` with the code of `message`."""
    return Coded(code_of(message), text)


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with an input, and where it is.

    `path` leads to the value inside a document, and `name` is the component or module at fault.
    `line` and `column` count from 1; in a table they are the row and the column. `code` names the
    kind of fault, and stays the same when the words of `cause` change.

    Example:
        >>> try:
        ...     sparcs.loads("{system: pump, components: {pump: {trials: 2, failures: 3}}}")
        ... except sparcs.InputError as error:
        ...     fault = error.faults[0]
        >>> fault.line, fault.to_dict()["path"][:2]
        (1, ['components', 'pump'])
    """

    cause: str
    path: KeyPath = ()
    file: str | None = None
    line: int | None = None
    column: int | None = None
    name: str | None = None
    code: str = field(default="invalid", compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.cause, Coded):
            object.__setattr__(self, "code", self.cause.code)
            object.__setattr__(self, "cause", self.cause[:])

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
    """The base of every error that SPARCS raises on purpose.

    Example:
        >>> try:
        ...     sparcs.load("missing.yaml")
        ... except sparcs.SparcsError as error:
        ...     print(error)
        missing.yaml: cannot be read: No such file or directory
    """


class InputError(SparcsError, ValueError):
    """A model, table or option is wrong. `faults` lists all that was found.

    Example:
        >>> try:
        ...     sparcs.loads("{system: pump, components: {pump: {trials: 2, failures: 3}}}")
        ... except sparcs.InputError as error:
        ...     print(len(error.faults), error)
        1 line 1...components.pump...
    """

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults: tuple[Fault, ...] = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class LimitError(SparcsError):
    """A valid model needs more nodes, terms, time or memory than a limit allows.

    Example:
        >>> parts = {f"p{number}": {"reliability": 0.9} for number in range(40)}
        >>> model = sparcs.Model(system={"parallel": list(parts)}, components=parts)
        >>> try:
        ...     sparcs.exact(model, formula="poincare")
        ... except sparcs.LimitError:
        ...     print("too many terms")
        too many terms
    """


class ServiceError(SparcsError):
    """A service could not be reached, refused a request, or failed a job.

    `status` is the HTTP status, where there was an answer.

    Example:
        >>> try:
        ...     sparcs.Client().job("0123456789abcdef")
        ... except sparcs.ServiceError as error:
        ...     print(error.status)
        404
    """

    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(cause)
        self.status = status
