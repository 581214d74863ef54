"""Chooses what to draw of a system, so that the picture stays readable at any size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sparcs._model import blocks
from sparcs._model.blocks import Block, names_in
from sparcs._model.chances import Chance
from sparcs._model.definition import Definition, Side
from sparcs._report.diagram.factoring import factored
from sparcs._report.diagram.network import draw_network
from sparcs._report.diagram.shapes import (
    GAP,
    Drawing,
    box,
    captioned,
    in_parallel,
    in_series,
    padded,
    shortened,
)
from sparcs._report.repair_facts import measured_chance
from sparcs._text.numbers import probability

_PAGE_WIDTH = 780
_MOST_MODULE_PANELS = 16
_MOST_IN_SERIES = 24
_MOST_IN_PARALLEL = 6
_SHOWN_OF_MORE = 11
_MOST_LINKS = 24
_MOST_LEVELS = 5
# Past this many boxes, a panel opens no more blocks.
_MOST_BOXES = 60
# Past this many in all, no more modules are opened.
_MOST_BOXES_IN_ALL = 140
_MOST_LISTED = 150


class Panel(NamedTuple):
    """The system, which has no name, or one module."""

    name: str | None
    value: str
    drawing: Drawing


class Picture(NamedTuple):
    """`listed` gives the values of modules that no panel shows. `unseen` counts the rest."""

    panels: list[Panel]
    listed: dict[str, str]
    unseen: int


def picture_of(
    definition: Definition, system: Chance, modules: Mapping[str, Chance], side: Side
) -> Picture:
    """Draw the system, then the modules seen so far, level by level and weakest first."""
    top, seen = definition.system, []
    while isinstance(top, str) and top in definition.modules:
        seen.append(top)
        top = definition.modules[top]
    waiting: list[tuple[str | None, Block]] = [(None, top)]
    panels = []
    boxes = 0
    for name, block in waiting:
        if boxes > _MOST_BOXES_IN_ALL:
            break
        artist = _Artist(definition, modules, side, [])
        width = _PAGE_WIDTH - 2 * GAP
        if name is None and definition.phases:
            each = [captioned(artist.draw(it.block, width, 1), it.name) for it in definition.phases]
            drawing = padded(in_series(each, width), GAP)
        else:
            drawing = padded(artist.draw(block, width, 1), GAP)
        chance = system if name is None else modules.get(name)
        panels.append(Panel(name, _value(chance, side), drawing))
        seen += artist.drawn
        boxes += len(artist.drawn)
        for inner in sorted(artist.drawn, key=artist.risk, reverse=True):
            is_new = inner in definition.modules and inner not in dict(waiting)
            if is_new and len(waiting) <= _MOST_MODULE_PANELS:
                waiting.append((inner, definition.modules[inner]))
    hidden = definition.modules.keys() - seen
    weakest = sorted(hidden & modules.keys(), key=lambda name: (-modules[name].fails, name))
    listed = {name: _value(modules[name], side) for name in weakest[:_MOST_LISTED]}
    return Picture(panels, listed, len(hidden) - len(listed))


def _value(chance: Chance | None, side: Side) -> str:
    if chance is None:
        return ""
    value, other = chance if side == "reliability" else reversed(chance)
    return probability(value, other, error=min(chance) / 100)


@dataclass(frozen=True, slots=True)
class _Artist:
    definition: Definition
    modules: Mapping[str, Chance]
    side: Side
    drawn: list[str]

    def draw(self, block: Block, width: float, level: int) -> Drawing:
        while isinstance(block, blocks.Paths | blocks.Cuts):
            block = factored(block)
        if isinstance(block, str):
            return self._named(block)
        if isinstance(block, blocks.Series | blocks.Parallel) and not block.members:
            state = "works" if isinstance(block, blocks.Series) else "fails"
            return box(f"always {state}", "", "more")
        if isinstance(block, blocks.Not) and isinstance(block.member, str):
            return captioned(self._named(block.member), "has failed")
        is_large = isinstance(block, blocks.Network) and len(block.links) > _MOST_LINKS
        if is_large or level > _MOST_LEVELS or len(self.drawn) > _MOST_BOXES:
            kind = type(block).__name__.lower().replace("atleast", "vote")
            return box(kind, f"{len(set(names_in(block))):,} members", "more")
        return self._opened(block, width, level)

    def risk(self, block: Block) -> float:
        """Estimate the chance of failure, for ranking alone. Shared members are not allowed for."""
        match block:
            case str():
                chance = self._chance(block)
                return chance.fails if chance else 0.0
            case blocks.Series(members):
                return min(sum(map(self.risk, members)), 1.0)
            case blocks.Parallel(members):
                return math.prod(map(self.risk, members))
            case blocks.AtLeast(count, members):
                return math.prod(sorted(map(self.risk, members))[count - 1 :])
            case blocks.Paths(sets):
                return math.prod(self.risk(blocks.Series(path)) for path in sets)
            case blocks.Cuts(sets):
                return self.risk(blocks.Series(tuple(map(blocks.Parallel, sets))))
            case blocks.Not(member):
                return 1 - self.risk(member)
        # A network or a standby block may be the weakest, so it is drawn.
        return 1.0

    def _opened(self, block: Block, width: float, level: int) -> Drawing:
        def stacked(members: Sequence[Block], *, in_order: bool = False) -> Drawing:
            shown = self._some(members, _MOST_IN_PARALLEL, width - 2 * GAP, level, in_order)
            return in_parallel(shown) if len(shown) > 1 else shown[0]

        match block:
            case blocks.Series(members):
                shown = self._some(members, _MOST_IN_SERIES, width - 2 * GAP, level, False)
                return in_series(shown, width)
            case blocks.Parallel(members):
                return stacked(members)
            case blocks.AtLeast(count, members):
                return captioned(stacked(members), f"{count} of {len(members):,} needed")
            case blocks.Not(member):
                return captioned(self.draw(member, width, level + 1), "works when this has failed")
            case blocks.Standby(stages, switch, needed):
                drawing = stacked([blocks.Series(stage) for stage in stages], in_order=True)
                title = "standby" if needed == 1 else f"standby, {needed} running"
                return captioned(drawing, f"{title}, by {shortened(switch)}" if switch else title)
        assert isinstance(block, blocks.Network)
        return draw_network(block, self._named, self._in_words)

    def _some(
        self, members: Sequence[Block], most: int, width: float, level: int, in_order: bool
    ) -> list[Drawing]:
        """Draw all the members, or the weakest and a count of the rest."""
        if len(members) <= most:
            return [self.draw(member, width, level + 1) for member in members]
        ranked = members if in_order else sorted(members, key=self.risk, reverse=True)
        shown = [
            self.draw(member, width, level + 1)
            for member in ranked[: min(most - 1, _SHOWN_OF_MORE)]
        ]
        return [*shown, box(f"{len(members) - len(shown):,} more", "", "more")]

    def _named(self, name: str) -> Drawing:
        self.drawn.append(name)
        style = "module" if name in self.definition.modules else "unit"
        return box(name, _value(self._chance(name), self.side), style)

    def _in_words(self, name: str) -> str:
        self.drawn.append(name)
        return f"{shortened(name)} {_value(self._chance(name), self.side)}"

    def _chance(self, name: str) -> Chance | None:
        unit = self.definition.units.get(name)
        return measured_chance(self.definition, unit) if unit else self.modules.get(name)
