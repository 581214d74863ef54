"""How an analysis or a file format refuses the laws that it cannot take."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from sparcs._errors import Coded, Fault, InputError, KeyPath
from sparcs._model.faults import some_of
from sparcs._model.laws.protocol import Law

if TYPE_CHECKING:
    from sparcs._model.definition import Unit


def require_laws(
    who: str, takes: tuple[type[Law], ...], units: Iterable["Unit"], path: KeyPath, hint: str = ""
) -> None:
    """Raise InputError with the name of each other law among these units, and who has it."""
    others: dict[str, list[str]] = defaultdict(list)
    for unit in units:
        if not isinstance(unit.law, takes):
            others[unit.law.title].append(unit.name)
    if others:
        raise InputError(Fault(cannot_take(who, *each, hint), path) for each in others.items())


def cannot_take(who: str, law_title: str, names: Collection[str], hint: str = "") -> Coded:
    return Coded("unsupported_law", f"{who} cannot take {law_title} ({some_of(names)}){hint}")
