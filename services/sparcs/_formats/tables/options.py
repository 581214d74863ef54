"""What the user says of the tables: what a heading means, and whose the rows are."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice
from typing import Any, NamedTuple, Self

from sparcs._errors import Fault, InputError
from sparcs._model.lookalikes import as_it_looks
from sparcs._model.scalars import to_name

# From a meaning to its heading, or to several; or texts such as "test_time=Drive Days".
Columns = Mapping[str, str | Iterable[str]] | Iterable[str]

_MOST_COMPARISONS = 200_000


class Told(NamedTuple):
    meaning: str
    heading: str


@dataclass(slots=True)
class TableOptions:
    """`component` is for a table with no column of names. Rows that are not `known` are skipped.

    One of these serves all the tables of one call, and gathers in `used` what some table took.
    """

    columns: tuple[Told, ...] = ()
    component: str | None = None
    known: frozenset[str] | None = None
    # For a fit: a table is read as lives if it can be, and need not name its component.
    are_lives: bool = field(default=False, kw_only=True)
    # More records than this are refused, and far more before they have all been read.
    most_rows: int | None = field(default=None, kw_only=True)
    used: set[Told | str] = field(default_factory=set)

    @classmethod
    def of(
        cls,
        columns: Columns | None = None,
        component: str | None = None,
        known: Collection[str] | None = None,
    ) -> Self:
        """`known` has the model's names, if rows with other names are to be skipped."""
        try:
            name = None if component is None else to_name(component)
        except ValueError as error:
            raise InputError(Fault(str(error), ("component",), code="invalid_value")) from None
        names = None if known is None else frozenset(map(_roughly, known))
        return cls(told_in(columns or ()), name, names)

    def skips(self, name: str) -> bool:
        """A name that differs only in letter case is a slip, and is left to be refused."""
        return self.known is not None and _roughly(name) not in self.known

    def near_misses(self, skipped: Collection[str]) -> list[str]:
        """Return those of the skipped names that may be slips for the model's."""
        known = sorted(self.known or ())
        sought = islice(skipped, _MOST_COMPARISONS // (len(known) or 1))
        return [it for it in sought if get_close_matches(_roughly(it), known, 1, cutoff=0.8)]

    def unused(self) -> list[Fault]:
        """Return a fault for each thing said that fitted no table."""
        faults = [
            Fault(f"no table has a column {told.heading!r}", ("columns", told.meaning))
            for told in self.columns
            if told not in self.used and told.meaning != "ignore"
        ]
        if self.component is not None and "component" not in self.used:
            cause = "is for a table with no column of names; ignore that column, or leave this out"
            faults.append(Fault(cause, ("component",)))
        return faults


def told_in(columns: Columns) -> tuple[Told, ...]:
    pairs: list[tuple[Any, Any]] = []
    if isinstance(columns, Mapping):
        for meaning, given in columns.items():
            several = isinstance(given, Iterable) and not isinstance(given, str)
            pairs += [(meaning, heading) for heading in (given if several else [given])]
    else:
        texts = [columns] if isinstance(columns, str) else columns
        pairs = [str(text).partition("=")[::2] for text in texts]
    told = tuple(Told(str(one).strip(), str(other).strip(" \t\"'")) for one, other in pairs)
    if bad := [it for it in told if not (it.meaning and it.heading)]:
        cause = f"must be MEANING=HEADING, such as test_time=Drive Days, got {''.join(bad[0])!r}"
        raise InputError(Fault(cause, ("columns",), code="invalid_value"))
    return tuple(dict.fromkeys(it._replace(meaning=it.meaning.casefold()) for it in told))


def _roughly(name: str) -> str:
    return as_it_looks(name).casefold()
