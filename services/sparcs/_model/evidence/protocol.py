"""What every kind of evidence can do, and what counts can do besides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

from sparcs._errors import Coded, Fault, InputError
from sparcs._model.distributions import Distribution, Prior, Variable
from sparcs._model.entry import Entry
from sparcs._model.evidence.clock import Clock
from sparcs._model.evidence.rows import Row
from sparcs._model.ops import Value

GIVEN_KEYS = ("reliability", "unreliability", "failure_rate", "mtbf")


class Evidence(ABC):
    """A frozen record of tests. It knows no law: a law reads it, and infers its variables."""

    __slots__ = ()

    # As in "with timed tests", and as in "3 failures in 10 missions".
    words: ClassVar[str]
    noun: ClassVar[str]
    # What a record's amount may be of, and the keys of an entry that `total` replaces.
    forms: ClassVar[tuple[str, ...]]
    keys: ClassVar[tuple[str, ...]]
    # An entry with one of these takes no such records. Nor does a design mix kinds that share them.
    given_by: ClassVar[tuple[str, ...]] = (*GIVEN_KEYS, "scale", "median")
    failures: int

    @classmethod
    @abstractmethod
    def read(cls, entry: Entry) -> Self:
        """Return what a component's entry says, with times in missions."""

    @classmethod
    @abstractmethod
    def total(cls, own: Mapping[str, Any], rows: Sequence[Row], clock: Clock) -> dict[str, Any]:
        """Return the `keys` of a sound entry with the rows added, as the schema would give them.

        Raises InputError at a row that does not fit, and ValueError for a total out of range.
        """

    @property
    @abstractmethod
    def extent(self) -> float:
        """How much was tested, as a number of `noun`s."""

    @abstractmethod
    def __add__(self, other: Self) -> Self: ...


class Counts(Evidence):
    """Failures in so many tests. They speak of one variable, the first of the design's law."""

    __slots__ = ()

    @abstractmethod
    def posterior(self, prior: Prior) -> Distribution:
        """Raises InputError if the prior is of the wrong kind, or the posterior is improper."""

    @abstractmethod
    def log_likelihood(self, values: Value) -> Value:
        """Return it at these values of the variable, less a constant."""

    def inferred(self, entry: Entry, role: str = "") -> Variable:
        """Return the posterior under the entry's prior, as a variable of its design."""
        try:
            return Variable(entry.variable_name(role), self.posterior(entry.prior()))
        except InputError as error:
            entry.refuse(Coded(error.faults[0].code, error.faults[0].cause))

    def observed(self) -> float:
        """Return the value of most likelihood. An untested part has never failed."""
        return self.failures / self.extent if self.extent else 0.0


def failures_in(entry: Entry, form: str) -> int:
    if "failures" not in entry.keys:
        entry.refuse(f"has {form} but no failures; write failures: 0 if there were none")
    return int(entry.keys["failures"])


def improper(prior: Prior, lack: str) -> InputError:
    cause = f"with {lack}, the {prior} prior gives an improper posterior; choose another prior"
    return InputError(Fault(cause, code="improper_posterior"))
