"""A component's entry in the document, as a law or a kind of evidence reads it."""

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn, Protocol

from sparcs._model.distributions import Prior, Variable
from sparcs._model.units import Dimension


class Entry(Protocol):
    """`keys` have passed the schema. A `path` leads from the entry to the value at fault."""

    name: str
    keys: Mapping[str, Any]

    def refuse(self, cause: str, *path: str | int) -> NoReturn:
        """Record a fault, and end the work on this entry."""

    def one_of(self, keys: Sequence[str]) -> str:
        """Return which one of these keys the entry has."""

    def mission(self, key: str) -> float:
        """Return the mission time, which the value at `key` cannot do without."""

    def time(self, given: float | str, *path: str | int) -> float:
        """Return a time in the model's unit."""

    def variable(self, key: str, dimension: Dimension, role: str = "") -> Variable:
        """Return the number, distribution or parameter at `key`, named by `variable_name`."""

    def probability(self, key: str, role: str = "") -> Variable:
        """Return the same, for a value from 0 to 1."""

    def positive(self, key: str, dimension: Dimension, role: str = "") -> Variable:
        """Return the same, for a value that must always be above 0."""

    def fixed(self, key: str, dimension: Dimension) -> float:
        """Return the number or parameter at `key`, which may not be a distribution."""

    def variable_name(self, role: str = "") -> str:
        """Return the component's name, followed by the role if a law has several variables."""

    def prior(self) -> Prior:
        """Return the component's own prior, or else the model's."""
