"""The factors that an event tree collects on its paths, as basic events of their own.

A sequence is then a Boolean formula like any other. Paths of a fork whose factors add up to 1 or
less are made exclusive: the first takes an event, the second takes another if the first did not,
and so on. Their union is then their sum, as Open-PSA means it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sparcs._errors import Fault, InputError
from sparcs._formats.mef.catalogue import Catalogue, Entry
from sparcs._formats.mef.elements import Element
from sparcs._formats.mef.expressions import Evaluator
from sparcs._formats.mef.gates import BlockEntry
from sparcs._formats.mef.names import Names
from sparcs._formats.mef.values import Complement, Value, as_product

_ROUNDING = 1e-12


class Condition(NamedTuple):
    """A block that has failed on a path, or else has worked."""

    block: BlockEntry
    has_worked: bool = False


_Conditions = list[tuple[Condition, ...]]


class SplitFractions:
    def __init__(self, catalogue: Catalogue, names: Names, evaluator: Evaluator) -> None:
        self._catalogue, self._names, self._evaluator = catalogue, names, evaluator
        self._made: dict[object, tuple[_Conditions, bool]] = {}

    def conditions(
        self, fork: Element, names: Sequence[str], factors: Sequence[Sequence[Element]]
    ) -> tuple[_Conditions, bool]:
        """Return the conditions of each path, given its factors, and whether they are exclusive."""
        key = fork, tuple(map(tuple, factors))
        if key not in self._made:
            self._made[key] = self._conditions(fork, names, factors)
        return self._made[key]

    def constant(self, expression: Element) -> float | None:
        product = as_product(self._value(expression))
        return None if product is None or product.deviate else product.factor

    def _value(self, expression: Element) -> Value:
        owner = Entry("instruction", expression.tag, "", expression, [expression])
        value = self._evaluator.value_of(expression, owner)
        if isinstance(value, Fault):
            raise InputError(value)
        return value

    def _conditions(
        self, fork: Element, names: Sequence[str], factors: Sequence[Sequence[Element]]
    ) -> tuple[_Conditions, bool]:
        constants = [[self.constant(each) for each in path] for path in factors]
        if not any(None in path for path in constants):
            shares = [math.prod(it for it in path if it is not None) for path in constants]
            if min(shares) >= 0 and math.fsum(shares) <= 1 + _ROUNDING:
                return self._exclusive(fork, names, shares), True
        elif [len(path) for path in factors] == [1, 1]:
            values = [self._value(path[0]) for path in factors]
            for place in (0, 1):
                if values[1 - place] == Complement(values[place]):  # type: ignore[arg-type]
                    event = self._event(names[place], factors[place][0])
                    return [(Condition(event, side != place),) for side in (0, 1)], True
        independent = [
            tuple(Condition(self._event(name, each)) for each in path)
            for name, path in zip(names, factors, strict=True)
        ]
        return independent, len(factors) == 1

    def _exclusive(self, fork: Element, names: Sequence[str], shares: list[float]) -> _Conditions:
        """The smallest comes first, so that it keeps its digits."""
        found: _Conditions = [()] * len(shares)
        passed: tuple[Condition, ...] = ()
        left = 1.0
        for place in sorted(range(len(shares)), key=shares.__getitem__):
            found[place] = passed
            if shares[place] < left - _ROUNDING:
                chance = {"value": repr(shares[place] / left)}
                event = self._event(
                    names[place], Element("float", chance, [], fork.file, fork.line)
                )
                found[place] += (Condition(event),)
                passed += (Condition(event, has_worked=True),)
            left -= shares[place]
        return found

    def _event(self, name: str, expression: Element) -> str:
        entry = Entry("basic-event", name, "", expression, [expression])
        self._catalogue.entries["basic-event"].append(entry)
        return self._names.add(entry)
