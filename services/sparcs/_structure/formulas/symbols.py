"""What a formula's letters stand for: things that fail independently of each other."""

import re
from collections.abc import Iterator, Mapping, Sequence

from sparcs._model.blocks import Standby, names_in
from sparcs._model.definition import Definition
from sparcs._structure.diagram.flat import CommonCauseEvent, Event, StandbyEvent
from sparcs._structure.formulas.terms import Term, bits


class Symbols:
    """Events, and the modules that share nothing with the rest, in natural order."""

    def __init__(self, definition: Definition, events: Sequence[Event]) -> None:
        self._causes: dict[str, list[str]] = {}
        self._standbys: dict[str, str] = {}
        for event in events:
            if isinstance(event, CommonCauseEvent):
                for member in event.members:
                    self._causes.setdefault(member, []).append(event.name)
            elif isinstance(event, StandbyEvent):
                self._standbys[event.stages[0][0].name] = event.name
        self.modules = _independent_modules(definition, self._causes)
        self._names = sorted({*(event.name for event in events), *self.modules}, key=_natural)
        self._places = {name: place for place, name in enumerate(self._names)}

    def working(self, leaf: str | Standby) -> Term:
        """Return the term that says a unit, a standby block or an independent module works."""
        if isinstance(leaf, Standby):
            leaf = self._standbys[leaf.stages[0][0]]
        return Term(sum(1 << self._places[name] for name in self._causes.get(leaf, [leaf])))

    def names(self, mask: int) -> list[str]:
        return [self._names[bit.bit_length() - 1] for bit in bits(mask)]


def _natural(name: str) -> tuple[list[str | int], str]:
    """Sort x2 before x10."""
    pieces = re.split(r"([0-9]+)", name)
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], name


def _independent_modules(definition: Definition, causes: Mapping[str, list[str]]) -> set[str]:
    """Find them by the dates of one depth-first walk (Dutuit and Rauzy 1996)."""

    def inside(block_names: Iterator[str]) -> list[str]:
        return [cause for name in block_names for cause in causes.get(name, [name])]

    children = {name: inside(names_in(block)) for name, block in definition.modules.items()}
    first: dict[str, int] = {}
    last: dict[str, int] = {}
    left: dict[str, int] = {}
    trail, date = [("", iter(inside(names_in(definition.system))))], 0
    while trail:
        date += 1
        name = next(trail[-1][1], None)
        if name is None:
            left[trail.pop()[0]] = date
            continue
        last[name] = date
        if first.setdefault(name, date) == date and name in children:
            trail.append((name, iter(children[name])))

    independent = set()
    for module, members in children.items():
        earliest, latest = min(first[m] for m in members), max(last[m] for m in members)
        if first[module] < earliest and latest < left[module]:
            independent.add(module)
        first[module], last[module] = min(first[module], earliest), max(last[module], latest)
    return independent
