"""The structure of a system, as resolved blocks."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Series:
    members: tuple["Block", ...]


@dataclass(frozen=True, slots=True)
class Parallel:
    members: tuple["Block", ...]


@dataclass(frozen=True, slots=True)
class AtLeast:
    count: int
    members: tuple["Block", ...]


@dataclass(frozen=True, slots=True)
class Paths:
    sets: tuple[tuple["Block", ...], ...]


@dataclass(frozen=True, slots=True)
class Cuts:
    sets: tuple[tuple["Block", ...], ...]


@dataclass(frozen=True, slots=True)
class Not:
    member: "Block"


@dataclass(frozen=True, slots=True)
class Link:
    """`component` names a component or a module; a link without one never fails."""

    start: str
    end: str
    component: str | None
    directed: bool


@dataclass(frozen=True, slots=True)
class Network:
    """`nodes` pairs each node that can fail with the component or module that it needs."""

    source: str
    target: str
    links: tuple[Link, ...]
    nodes: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, slots=True)
class Standby:
    """Each stage is a series of timed units. No unit, nor the switch, is used anywhere else."""

    stages: tuple[tuple[str, ...], ...]
    switch: str | None = None
    # How many stages must run at a time.
    needed: int = 1


# A string names a unit or a module.
Block = str | Series | Parallel | AtLeast | Paths | Cuts | Not | Network | Standby


def members_of(block: Block) -> tuple[Block, ...]:
    """Return what the block is directly made of, in the order written."""
    match block:
        case str():
            return ()
        case Series() | Parallel() | AtLeast():
            return block.members
        case Paths() | Cuts():
            return tuple(member for members in block.sets for member in members)
        case Not():
            return (block.member,)
        case Network():
            on_links = (link.component for link in block.links if link.component is not None)
            return (*on_links, *(name for _, name in block.nodes))
        case Standby():
            units = tuple(name for stage in block.stages for name in stage)
            return units if block.switch is None else (*units, block.switch)


def walk(block: Block) -> Iterator[Block]:
    """Yield the block and all written inside it, in order. Modules are not entered."""
    waiting = [block]
    while waiting:
        current = waiting.pop()
        yield current
        if not isinstance(current, str):
            waiting.extend(reversed(members_of(current)))


def names_in(block: Block) -> Iterator[str]:
    """Yield each mention of a unit or module."""
    return (member for member in walk(block) if isinstance(member, str))
