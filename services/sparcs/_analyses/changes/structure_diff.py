"""Finds the components and modules whose place in the structure changed."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

from sparcs._model.blocks import (
    AtLeast,
    Block,
    Cuts,
    Network,
    Parallel,
    Paths,
    Series,
    Standby,
    members_of,
    walk,
)
from sparcs._model.definition import Definition

# Where a name is mentioned: the module (None for the system), then its role in each block within.
_Place = tuple[Hashable, ...]


def moved_names(before: Definition, after: Definition) -> dict[str, list[str | None]]:
    """Return each name that was added, removed or moved, and the modules where that happened.

    None stands for the system's own block. The order of a block's members is no change.
    """
    forms = _Forms()
    moved: dict[str, list[str | None]] = defaultdict(list)
    old, new = _blocks_of(before), _blocks_of(after)
    for module in {**new, **old}:
        was, now = old.get(module), new.get(module)
        if was == now or (was and now and forms.number(was) == forms.number(now)):
            continue
        mentions = [set(_mentions(block, forms)) if block else set() for block in (was, now)]
        # Regrouped inner blocks can leave every name with the neighbours that it had.
        differing = mentions[0] ^ mentions[1] or mentions[1]
        for name in sorted({name for name, _ in differing}):
            moved[name].append(module)
    return moved


def _blocks_of(definition: Definition) -> dict[str | None, Block]:
    return dict([(None, definition.system), *definition.modules.items()])


class _Forms:
    """Numbers blocks, so that two which differ only in order get the same number."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._known: dict[int, int] = {}

    def number(self, block: Block) -> int:
        if id(block) not in self._known:
            for inner in reversed(list(walk(block))):
                self._known[id(inner)] = self.number_of(self._form(inner))
        return self._known[id(block)]

    def number_of(self, form: Hashable) -> int:
        return self._numbers.setdefault(form, len(self._numbers))

    def bag(self, members: tuple[Block, ...]) -> int:
        return self.number_of(tuple(sorted(self._known[id(member)] for member in members)))

    def _form(self, block: Block) -> Hashable:
        match block:
            case str() | Standby():
                return block
            case Network():
                return block.source, block.target, frozenset(block.links), frozenset(block.nodes)
            case Paths() | Cuts():
                return _rule(block), frozenset(map(self.bag, block.sets))
            case _:
                return _rule(block), self.bag(members_of(block))


def _mentions(top: Block, forms: _Forms) -> Iterator[tuple[str, _Place]]:
    forms.number(top)
    waiting: list[tuple[Block, _Place]] = [(top, ())]
    while waiting:
        block, place = waiting.pop()
        if isinstance(block, str):
            yield block, place
            continue
        for member, company in _company(block, forms):
            role = (_rule(block), company if isinstance(member, str) else None)
            waiting.append((member, (*place, role)))


def _company(block: Block, forms: _Forms) -> Iterator[tuple[Block, Hashable]]:
    """Pair each member with what its own role depends on. In a series, that is nothing."""
    match block:
        case Series():
            yield from ((member, None) for member in block.members)
        case Paths() | Cuts():
            for members in block.sets:
                company = forms.bag(members)
                yield from ((member, company) for member in members)
        case Network():
            yield from ((link.component, link) for link in block.links if link.component)
            yield from ((name, node) for node, name in block.nodes)
        case Parallel() | AtLeast() | Standby():
            yield from ((member, forms.number(block)) for member in members_of(block))
        case _:
            yield from ((member, None) for member in members_of(block))


def _rule(block: Block) -> Hashable:
    return type(block).__name__, block.count if isinstance(block, AtLeast) else None
