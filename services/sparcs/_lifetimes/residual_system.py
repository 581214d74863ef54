"""What remains of a system after some failures: a state of its branching expression."""

from collections.abc import Sequence
from typing import NamedTuple, Self

# Values are numbered as in a decision diagram: these two, then the parts, then the nodes.
DOWN = 0
UP = 1
_FIRST_PART = 2

# (condition, if it works, if it fails)
Decision = tuple[int, int, int]


class RunningPart(NamedTuple):
    """A component with the spares it has left. Rates and chances are given by their symbols.

    `demand` must be passed at once, and `switch` at each later changeover. The first stage is
    running; its rate is the sum of its symbols. A part with no stages does not age.
    """

    stages: tuple[tuple[str, ...], ...]
    demand: str | None = None
    switch: str | None = None


class Remains(NamedTuple):
    """Only the parts that still matter, numbered so that states of one shape compare equal."""

    parts: tuple[RunningPart, ...]
    nodes: tuple[Decision, ...]
    root: int

    @classmethod
    def of(cls, parts: Sequence[RunningPart], nodes: Sequence[Decision], root: int) -> Self:
        """Keep what the root reaches, in the order of a depth-first walk."""
        first_node = _FIRST_PART + len(parts)
        kept_parts, kept_nodes, seen = [], [], {DOWN, UP}
        stack = [(root, False)]
        while stack:
            value, is_finished = stack.pop()
            if is_finished:
                kept_nodes.append(value)
            elif value not in seen:
                seen.add(value)
                if value < first_node:
                    kept_parts.append(value)
                else:
                    condition, works, fails = nodes[value - first_node]
                    stack += (value, True), (fails, False), (works, False), (condition, False)
        new = {old: number for number, old in enumerate([DOWN, UP, *kept_parts, *kept_nodes])}
        decisions = (nodes[value - first_node] for value in kept_nodes)
        return cls(
            tuple(parts[value - _FIRST_PART] for value in kept_parts),
            tuple(
                (new[condition], new[works], new[fails]) for condition, works, fails in decisions
            ),
            new[root],
        )

    def with_part(self, index: int, part: RunningPart) -> Self:
        return self._replace(parts=(*self.parts[:index], part, *self.parts[index + 1 :]))

    def settled(self, index: int, value: int) -> Self:
        """Return what remains once a part is DOWN, or UP, for good."""
        first_node = _FIRST_PART + len(self.parts)
        new = list(range(first_node))
        new[_FIRST_PART + index] = value
        nodes: dict[Decision, int] = {}
        for old_condition, old_works, old_fails in self.nodes:
            condition, works, fails = new[old_condition], new[old_works], new[old_fails]
            if condition == UP or works == fails:
                new.append(works)
            elif condition == DOWN:
                new.append(fails)
            elif (works, fails) == (UP, DOWN):
                new.append(condition)
            else:
                new.append(nodes.setdefault((condition, works, fails), first_node + len(nodes)))
        return self.of(self.parts, list(nodes), new[self.root])

    def vital_parts(self) -> int:
        """Return a bit for each part whose loss alone brings the system down."""
        vital = [-1, 0, *(1 << index for index in range(len(self.parts)))]
        for condition, works, fails in self.nodes:
            vital.append(vital[fails] & (vital[condition] | vital[works]))
        return vital[self.root]


FAILED_SYSTEM = Remains((), (), DOWN)
