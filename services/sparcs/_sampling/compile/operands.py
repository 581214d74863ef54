"""Values that record the arithmetic done on them, for the kernel to repeat in every trial.

Whatever is the same in every trial stays a plain float, and is worked out here.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sparcs._model.chances import Chance
from sparcs._sampling.kernel.operations import Draw, Operation
from sparcs._sampling.random.tables import largest_value

# Fewer nodes than this are quicker as separate steps.
_NARROWEST_LEVEL = 4
_serials = itertools.count()


class Operand:
    """The result of a step.

    `height` is the longest chain of steps that leads to it. `serial` rises in order of recording.
    """

    __slots__ = ("height", "inputs", "p", "q", "serial", "step")

    def __init__(
        self,
        step: Operation | None,
        inputs: tuple["Value", ...] = (),
        p: float = 0.0,
        q: float = 0.0,
    ) -> None:
        self.step, self.p, self.q = step, p, q
        self.inputs: tuple[Operand, ...] = tuple(map(as_operand, inputs))
        self.serial: float = next(_serials)
        self.height: int = 1 + max([each.height for each in self.inputs], default=0)

    def __mul__(self, other: "Value") -> "Value":
        if isinstance(other, Operand):
            return Operand(Operation.PRODUCT, (self, other))
        return _affine(self, other, 0.0)

    def __add__(self, other: "Value") -> "Value":
        if isinstance(other, Operand):
            (a, p), (b, q) = _factored(self), _factored(other)
            return Operand(Operation.SUM, (a, b), p, q)
        return _affine(self, 1.0, other)

    def __rsub__(self, other: float) -> "Value":
        if other == 1 and self.is_complement:
            return self.inputs[0]
        return _affine(self, -1.0, other)

    def __sub__(self, other: "Value") -> "Value":
        return self + -1.0 * other

    def __truediv__(self, other: "Value") -> "Value":
        return Operand(Operation.QUOTIENT, (self, other)) if other != 1 else self

    def __rtruediv__(self, other: float) -> "Value":
        return Operand(Operation.QUOTIENT, (other, self))

    __rmul__ = __mul__
    __radd__ = __add__

    def become(self, steps: Sequence["Operand"]) -> None:
        """Get the same value by these new steps, which take this one's place in the order."""
        last = steps[-1]
        self.step, self.inputs, self.p, self.q = last.step, last.inputs, last.p, last.q
        for number, step in enumerate(reversed(steps)):
            step.serial = self.serial - number / len(steps)

    @property
    def is_complement(self) -> bool:
        return self.step is Operation.AFFINE and self.p == -1 and self.q == 1


Value = Operand | float


@dataclass(frozen=True, slots=True)
class Stream:
    """A variable that takes several independent draws gives each its own `part`."""

    name: str
    part: int = 0


class Drawn(Operand):
    __slots__ = ("draw", "stream", "table")

    def __init__(
        self, draw: Draw, stream: Stream, table: NDArray[np.float64] | None = None, p: float = 0.0
    ) -> None:
        super().__init__(None, p=p)
        self.draw, self.stream, self.table = draw, stream, table


class Mapped(Drawn):
    """A function of a stream's normal score. Those of one stream see the same score."""

    __slots__ = ()


class Polyline(Operand):
    """The straight lines through some points, at x. The xs do not fall, and they enclose x."""

    __slots__ = ("points",)

    def __init__(self, x: Operand, xs: Sequence[float], ys: Sequence[float]) -> None:
        super().__init__(Operation.POLYLINE, (x,))
        self.points = (*xs, *ys)


class Tabled(Operand):
    """The straight lines through evenly spaced values, at a fractional index among them."""

    __slots__ = ("values",)

    def __init__(self, index: Value, values: Sequence[float]) -> None:
        super().__init__(Operation.TABLE, (index,))
        self.values = values


class Node(Operand):
    """A node of a decision diagram. Those of one `level` share a condition and run together."""

    __slots__ = ("level",)

    def __init__(self, inputs: tuple[Value, ...], level: list["Node"]) -> None:
        super().__init__(Operation.MIX, inputs)
        self.level = level
        level.append(self)


def as_operand(value: Value) -> Operand:
    if isinstance(value, Operand):
        return value
    return ZERO if value == 0 else ONE if value == 1 else Operand(Operation.CONSTANT, p=value)


# These two have rows of their own, which no step writes.
ZERO, ONE = Operand(Operation.CONSTANT, p=0.0), Operand(Operation.CONSTANT, p=1.0)


def given(row: int, rows: int) -> Operand:
    """Return one of the rows of values that come with a program, and are not drawn."""
    return Operand(Operation.GIVEN, (), row, rows)


def clip(value: Value, low: float, high: float) -> Value:
    if isinstance(value, Operand):
        return Operand(Operation.CLIP, (value,), low, high)
    return min(max(value, low), high)


def log(value: Operand) -> Operand:
    return Operand(Operation.LOG, (value,))


def exp(value: Value) -> Value:
    if not isinstance(value, Operand):
        return math.exp(value)
    if value.step is Operation.AFFINE:
        return Operand(Operation.EXP, value.inputs, value.p, value.q)
    return Operand(Operation.EXP, (value,), 1.0)


def risk(hazard: Value) -> Value:
    """Return 1 - exp(-hazard), with the digits of a small one."""
    if not isinstance(hazard, Operand):
        return 0.0 - math.expm1(-hazard)
    inner, factor = _factored(hazard)
    return Operand(Operation.RISK, (inner,), factor)


def hazard(works: Value, fails: Value) -> Value:
    """Return -log(works), from whichever side has the digits."""
    if isinstance(works, Operand) or isinstance(fails, Operand):
        return Operand(Operation.HAZARD, (works, fails))
    return Chance(works, fails).hazard


def weighted(chance: Value, then: Value, rest: Value, otherwise: Value) -> Value:
    """Return chance * then + rest * otherwise, where rest = 1 - chance, in the cheapest step.

    Subtracting from 1 in the step loses nothing if the sum is at least what was subtracted, or if
    that is how the other side was got anyway.
    """
    if then is otherwise:
        return then
    if not (isinstance(chance, Operand) and isinstance(rest, Operand)):
        return chance * then + rest * otherwise
    if otherwise == 0:
        return chance * then
    if then == 0:
        return rest * otherwise
    if then == 1:
        return Operand(Operation.UNION, (chance, otherwise))
    if otherwise == 1:
        return Operand(Operation.UNION, (rest, then))
    if rest.is_complement and rest.inputs[0] is chance:
        return Operand(Operation.BLEND, (chance, then, otherwise))
    if chance.is_complement and chance.inputs[0] is rest:
        return Operand(Operation.BLEND, (rest, otherwise, then))
    return Operand(Operation.MIX, (chance, then, rest, otherwise))


def is_well_below_one(value: Value) -> bool:
    """Say if the value is always so far below 1 that 1 - value loses at most two digits."""
    return isinstance(value, Operand) and _largest(value) <= 0.99


def _largest(value: Operand) -> float:
    if isinstance(value, Drawn) and not isinstance(value, Mapped):
        if value.table is None:
            return 1.0
        return math.inf if value.draw is Draw.GAMMA else largest_value(value.table)
    if value.step not in (Operation.AFFINE, Operation.EXP, Operation.RISK) or value.p <= 0:
        return math.inf
    line = value.p * _largest(value.inputs[0]) + value.q
    if value.step is Operation.EXP:
        return math.exp(line) if line < 700 else math.inf
    return -math.expm1(-line) if value.step is Operation.RISK else line


def weighted_level(
    chance: Value, thens: Sequence[Value], rest: Value, otherwises: Sequence[Value]
) -> list[Value]:
    """Return `weighted` for each pair of branches under one condition."""
    branches = zip(thens, otherwises, strict=True)
    if len(thens) < _NARROWEST_LEVEL or chance == 0 or rest == 0:
        return [weighted(chance, then, rest, otherwise) for then, otherwise in branches]
    a, c = as_operand(chance), as_operand(rest)
    level: list[Node] = []
    return [
        Node((a, then, c, otherwise), level)
        if any(isinstance(each, Operand) for each in (chance, then, otherwise))
        else weighted(chance, then, rest, otherwise)
        for then, otherwise in branches
    ]


def _affine(value: Operand, factor: float, offset: float) -> Value:
    if factor == 0:
        return float(offset)
    if factor == 1 and offset == 0:
        return value
    inner, inner_factor = _factored(value)
    if not 0 < abs(factor * inner_factor) < math.inf:
        return Operand(Operation.AFFINE, (value,), factor, offset)
    return Operand(Operation.AFFINE, (inner,), factor * inner_factor, offset)


def _factored(value: Operand) -> tuple[Operand, float]:
    if value.step is Operation.AFFINE and value.q == 0:
        return value.inputs[0], value.p
    return value, 1.0
