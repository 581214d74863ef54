"""A random life, as the shorthand describes it (Bartens 1983), and its Markov chain."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sparcs._errors import LimitError

if TYPE_CHECKING:
    from sparcs._lifetimes.chain import Chain, Spread

MOST_STAGES = 100_000
_MOST_WORK = 2_000_000


@dataclass(frozen=True, slots=True)
class Stages:
    """`count` exponential lives in turn. At rate 0 it never ends."""

    count: int
    rate: float


@dataclass(frozen=True, slots=True)
class Sum:
    """The parts in turn. With none, the life has length 0."""

    parts: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Mix:
    """One of the parts, picked by weights that are positive and add up to 1."""

    weights: tuple[float, ...]
    parts: tuple[int, ...]


Node = Stages | Sum | Mix
ZERO = 0


@dataclass(frozen=True, slots=True)
class Life:
    """A node names its parts by their earlier place in `nodes`. Each use is an independent copy."""

    nodes: tuple[Node, ...]
    root: int


class LifeBuilder:
    """Numbers nodes so that equal ones share a number, and drops what has no effect."""

    def __init__(self) -> None:
        self._numbers: dict[Node, int] = {Sum(()): ZERO}

    def stages(self, count: int, rate: float) -> int:
        return self._number(Stages(count, rate))

    def sum(self, parts: Sequence[int]) -> int:
        kept = tuple(part for part in parts if part != ZERO)
        return kept[0] if len(kept) == 1 else self._number(Sum(kept))

    def mix(self, branches: Sequence[tuple[float, int]]) -> int:
        total = math.fsum(weight for weight, _ in branches)
        weights, parts = zip(*((w / total, part) for w, part in branches if w), strict=True)
        return parts[0] if len(set(parts)) == 1 else self._number(Mix(weights, parts))

    def life(self, root: int) -> Life:
        return Life(tuple(self._numbers), root)

    def _number(self, node: Node) -> int:
        return self._numbers.setdefault(node, len(self._numbers))


def mean_life(life: Life) -> float:
    """Return the mean, which is infinite if the life may never end."""
    return _mean_and_sd(life, never=math.inf)[0]


def life_span(life: Life) -> float:
    """Return a time by which most of the lives that end have ended, for a table or a plot."""
    mean, sd = _mean_and_sd(life, never=0.0)
    span = mean + 3 * sd
    return span if 0 < span < 1e300 else 1.0


def _mean_and_sd(life: Life, never: float) -> tuple[float, float]:
    """`never` is the length to take for a stage that never ends."""
    means: list[float] = []
    sds: list[float] = []
    for node in life.nodes:
        match node:
            case Stages(count, rate):
                mean = count / rate if rate else never
                sd = mean / math.sqrt(count)
            case Sum(parts):
                mean, sd = sum(means[p] for p in parts), math.hypot(*(sds[p] for p in parts))
            case Mix(weights, parts):
                branches = list(zip(weights, parts, strict=True))
                mean = sum(w * means[p] for w, p in branches)
                gaps = (math.sqrt(w) * math.hypot(sds[p], means[p] - mean) for w, p in branches)
                sd = math.hypot(*gaps)
        means.append(float(mean))
        sds.append(sd)
    return means[life.root], sds[life.root]


def chain_of(life: Life) -> "Chain":
    """Return a chain with a state for each exponential stage. Equal states are built once."""
    from sparcs._lifetimes.chain import FAILED, Chain

    builder = _ChainBuilder(life, failed={FAILED: 1.0})
    start = builder.entrance(life.root)
    return Chain(builder.rates, builder.exits, builder.spreads[start])


class _ChainBuilder:
    """Works from right to left, carrying where to go next: a numbered spread over states."""

    def __init__(self, life: Life, failed: "Spread") -> None:
        self.rates = [0.0]
        self.exits: list[Spread] = [{}]
        self.spreads = [failed]
        self._nodes = life.nodes
        self._states: dict[tuple[float, int], int] = {}
        self._work = 0

    def entrance(self, root: int) -> int:
        """Run `_enter` on a stack of our own, since named lives nest to any depth."""
        known: dict[tuple[int, int], int] = {}
        stack = [((root, 0), self._enter(root, 0))]
        answer: int | None = None
        while stack:
            key, entering = stack[-1]
            try:
                wanted = next(entering) if answer is None else entering.send(answer)
            except StopIteration as finished:
                answer = known[key] = finished.value
                stack.pop()
                continue
            self._spend(1)
            answer = known.get(wanted)
            if answer is None:
                stack.append((wanted, self._enter(*wanted)))
        return known[root, 0]

    def _enter(self, number: int, onward: int) -> Generator[tuple[int, int], int, int]:
        """Return the spread that lives this node and then goes onward. Yields for its parts."""
        match self._nodes[number]:
            case Stages(count, rate):
                for _ in range(count):
                    onward = self._state(rate, onward)
                return onward
            case Sum(parts):
                for part in reversed(parts):
                    onward = yield part, onward
                return onward
            case Mix(weights, parts):
                mixed: dict[int, float] = {}
                for weight, part in zip(weights, parts, strict=True):
                    spread = self.spreads[(yield part, onward)]
                    self._spend(len(spread))
                    for state, chance in spread.items():
                        mixed[state] = mixed.get(state, 0.0) + weight * chance
                self.spreads.append(mixed)
                return len(self.spreads) - 1

    def _state(self, rate: float, onward: int) -> int:
        self._spend(1)
        if (rate, onward) not in self._states:
            if len(self.rates) > MOST_STAGES:
                raise LimitError(f"the life has more than {MOST_STAGES:,} exponential stages")
            self._spend(len(self.spreads[onward]))
            self._states[rate, onward] = len(self.spreads)
            self.exits.append(self.spreads[onward])
            self.spreads.append({len(self.rates): 1.0})
            self.rates.append(rate)
        return self._states[rate, onward]

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise LimitError(f"the life's stages are joined in more than {_MOST_WORK:,} ways")
