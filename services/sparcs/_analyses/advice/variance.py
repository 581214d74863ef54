"""The exact variance of system reliability, when the events' chances are independent.

Split two values on their first condition, of chance x: u = x u1 + (1 - x) u0, and v alike. Their
covariance follows from those of the four pairs of branches. A module is one such condition.
"""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from sparcs._model.chances import Chance
from sparcs._structure.diagram.flat import FAILS, FIRST_EVENT, WORKS, Diagram

_MOST_PAIRS = 200_000

Node = tuple[int, int, int]
Pair = tuple[int, int]


class _TooHardError(Exception):
    pass


def exact_variance(
    diagram: Diagram, means: Sequence[Chance], variances: Sequence[float]
) -> float | None:
    """Return it from each event's mean and variance, or None if that would take too long."""
    if len(diagram.condition) > _MOST_PAIRS:
        return None
    try:
        return _Moments(diagram, means, variances).variance_of_root()
    except (_TooHardError, CycleError):
        return None


class _Moments:
    def __init__(
        self, diagram: Diagram, means: Sequence[Chance], variances: Sequence[float]
    ) -> None:
        columns = (diagram.condition, diagram.if_works, diagram.if_fails)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        self._nodes: dict[int, Node] = dict(enumerate(rows, diagram.first_node))
        self._root, self._pairs_left = diagram.root, _MOST_PAIRS
        self._variances = dict(enumerate([0.0, 0.0, *variances]))
        self._means = [Chance(0.0, 1.0), Chance(1.0, 0.0), *means]
        for node in self._nodes.values():
            (p, q), up, down = (self._means[value] for value in node)
            self._means.append(Chance(p * up.works + q * down.works, p * up.fails + q * down.fails))
        self._conditions = {*range(FIRST_EVENT, diagram.first_node), *columns[0].tolist()}
        order = TopologicalSorter[int](dict.fromkeys(self._conditions, ()))
        for condition, *branches in self._nodes.values():
            for branch in branches:
                if branch >= FIRST_EVENT:
                    order.add(self._split(branch)[0], condition)
        self._ranks = {value: rank for rank, value in enumerate(order.static_order())}

    def variance_of_root(self) -> float:
        for value, node in self._nodes.items():
            if value in self._conditions or value == self._root:
                self._variances[value] = self._variance_of(node)
        return self._variances[self._root]

    def _variance_of(self, node: Node) -> float:
        known: dict[Pair, float] = {}
        waiting = _pairs(node, node)
        while waiting:
            pair = waiting[-1]
            if pair[0] < FIRST_EVENT or pair in known:
                waiting.pop()
                continue
            u, v = self._split_alike(pair)
            missing = [p for p in _pairs(u, v) if p[0] >= FIRST_EVENT and p not in known]
            waiting += missing
            if not missing:
                known[pair] = self._covariance(u, v, known)
                self._pairs_left -= 1
                if self._pairs_left < 0:
                    raise _TooHardError
        return self._covariance(node, node, known)

    def _covariance(self, u: Node, v: Node, known: dict[Pair, float]) -> float:
        (p, q), spread = self._means[u[0]], self._variances[u[0]]
        both, first, second, neither = (known.get(pair, 0.0) for pair in _pairs(u, v))
        return (
            (p * p + spread) * both
            + (p * q - spread) * (first + second)
            + (q * q + spread) * neither
            + spread * self._slope(u) * self._slope(v)
        )

    def _slope(self, node: Node) -> float:
        up, down = self._means[node[1]], self._means[node[2]]
        return up.works - down.works if up.works + down.works < 1 else down.fails - up.fails

    def _split(self, value: int) -> Node:
        return (value, WORKS, FAILS) if value in self._conditions else self._nodes[value]

    def _split_alike(self, pair: Pair) -> tuple[Node, Node]:
        u, v = map(self._split, pair)
        first = min(u[0], v[0], key=self._ranks.__getitem__)
        return (
            u if u[0] == first else (first, pair[0], pair[0]),
            v if v[0] == first else (first, pair[1], pair[1]),
        )


def _pairs(u: Node, v: Node) -> list[Pair]:
    return [(min(a, b), max(a, b)) for a in u[1:] for b in v[1:]]
