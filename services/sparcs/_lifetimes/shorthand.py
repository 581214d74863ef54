"""Reads the survival shorthand.

expression = { LABEL "=" life ";" } life
life       = term { "+" term }
term       = "EXP[" number "]" | "ERLANG[" number "," number "]" | "ZERO" | "NEVER"
           | "MIX{" branch { "," branch } "}" | "(" life ")" | LABEL
branch     = number "*" life
number     = decimal literals and names, joined by + - * / and parentheses
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sparcs._errors import Fault, InputError
from sparcs._lifetimes.life import MOST_STAGES, ZERO, Life, LifeBuilder
from sparcs._lifetimes.tokens import KEYWORDS, MOST_DEPTH, Token, Tokens
from sparcs._model.faults import suggestion

MOST_CHARACTERS = 2_000_000

_WEIGHT_TOLERANCE = 1e-9
_LONGEST_MATCHED = 40
_STARTS_OF_A_LIFE = frozenset((*KEYWORDS, "label"))


class Parsed(NamedTuple):
    life: Life
    names_used: frozenset[str]


def parse_life(text: str, values: Mapping[str, float]) -> Parsed:
    """Read an expression, or raise InputError with the column of the first fault."""
    if len(text) > MOST_CHARACTERS:
        cause = f"has {len(text):,} characters; the most is {MOST_CHARACTERS:,}"
        raise InputError(Fault(cause, ("expression",)))
    tokens = Tokens(text)
    numbers = _Numbers(tokens, values)
    return Parsed(_Lives(tokens, numbers).expression(), frozenset(numbers.names_used))


class _Lives:
    def __init__(self, tokens: Tokens, numbers: "_Numbers") -> None:
        self._tokens = tokens
        self._numbers = numbers
        self._builder = LifeBuilder()
        self._labels: dict[str, int] = {}

    def expression(self) -> Life:
        tokens = self._tokens
        while tokens.peek().kind == "label" and tokens.peek(1).kind == "=":
            label, _ = tokens.take(), tokens.take()
            if label.text in self._labels:
                raise tokens.error(f"{label} is defined twice", label)
            self._labels[label.text] = self._life()
            tokens.expect(";", f"';' to end the definition of {label}")
        root = self._life()
        tokens.expect("end", "'+' or the end")
        return self._builder.life(root)

    def _life(self) -> int:
        parts = [self._term()]
        while self._tokens.accept("+"):
            parts.append(self._term())
        return self._builder.sum(parts)

    def _term(self) -> int:
        tokens = self._tokens
        if tokens.peek().kind == "(":
            with tokens.brackets():
                return self._life()
        if tokens.peek().kind not in _STARTS_OF_A_LIFE:
            raise tokens.unexpected("a life (EXP, ERLANG, MIX or ZERO)")
        token = tokens.take()
        match token.kind:
            case "ZERO":
                return ZERO
            case "NEVER":
                return self._builder.stages(1, 0.0)
            case "label":
                if token.text not in self._labels:
                    raise tokens.error(f"{token} is not defined before this use", token)
                return self._labels[token.text]
            case "MIX":
                return self._mix(token)
        with tokens.brackets():
            count = self._count() if token.kind == "ERLANG" else 1
            return self._builder.stages(count, self._rate())

    def _mix(self, keyword: Token) -> int:
        with self._tokens.brackets():
            branches = [self._branch()]
            while self._tokens.accept(","):
                branches.append(self._branch())
        total = sum(weight for weight, _ in branches)
        # The margin lets in a sum such as 0.999999999, whose gap rounds to just over the limit.
        if abs(total - 1) > _WEIGHT_TOLERANCE + 1e-15:
            raise self._tokens.error(f"the weights must add up to 1, got {total:.12g}", keyword)
        return self._builder.mix(branches)

    def _branch(self) -> tuple[float, int]:
        start = self._tokens.peek()
        if _life_follows(self._tokens, 0):
            raise self._tokens.error("a branch starts with its weight, as in 0.5*EXP[1]", start)
        weight = self._numbers.number()
        if weight < 0:
            raise self._tokens.error(f"a weight must be 0 or more, got {weight:.12g}", start)
        self._tokens.expect("*", "'*' and a life after the weight")
        return weight, self._life()

    def _count(self) -> int:
        start = self._tokens.peek()
        count = self._numbers.number()
        if not (count.is_integer() and 1 <= count <= MOST_STAGES):
            cause = f"the count must be a whole number from 1 to {MOST_STAGES:,}, got {count:.16g}"
            raise self._tokens.error(cause, start)
        self._tokens.expect(",", "',' and a rate after the count")
        return int(count)

    def _rate(self) -> float:
        start = self._tokens.peek()
        rate = self._numbers.number()
        if rate <= 0:
            raise self._tokens.error(f"a rate must be above 0, got {rate:.12g}", start)
        return rate


class _Numbers:
    def __init__(self, tokens: Tokens, values: Mapping[str, float]) -> None:
        self.names_used: set[str] = set()
        self._tokens = tokens
        self._values = values

    def number(self) -> float:
        value = self._product()
        while self._tokens.peek().kind in ("+", "-"):
            sign, term = self._tokens.take(), self._product()
            value = self._finite(value + term if sign.kind == "+" else value - term, sign)
        return value

    def _product(self) -> float:
        tokens = self._tokens
        value = self._factor()
        while tokens.peek().kind in ("*", "/"):
            if tokens.peek().kind == "*" and _life_follows(tokens, 1):
                break
            sign, factor = tokens.take(), self._factor()
            if sign.kind == "/" and factor == 0:
                raise tokens.error("division by zero", sign)
            value = self._finite(value * factor if sign.kind == "*" else value / factor, sign)
        return value

    def _factor(self) -> float:
        tokens, sign = self._tokens, 1.0
        while tokens.peek().kind in ("+", "-"):
            sign *= -1 if tokens.take().kind == "-" else 1
        match tokens.peek().kind:
            case "number":
                token = tokens.take()
                return sign * self._finite(float(token.text), token)
            case "name":
                return sign * self._value_of(tokens.take())
            case "(":
                with tokens.brackets():
                    return sign * self.number()
        raise tokens.unexpected("a number or a name")

    def _value_of(self, name: Token) -> float:
        if name.text not in self._values:
            # Matching long names takes time as the square of their length.
            near = suggestion(name.text, self._values) if len(name.text) <= _LONGEST_MATCHED else ""
            hint = near or "; give it one with --set or `values`"
            raise self._tokens.error(f"{name} has no value{hint}", name)
        self.names_used.add(name.text)
        return float(self._values[name.text])

    def _finite(self, value: float, token: Token) -> float:
        if not math.isfinite(value):
            raise self._tokens.error("a number must be finite; this one is too large", token)
        return value


def _life_follows(tokens: Tokens, ahead: int) -> bool:
    """Say whether a keyword comes next, with or without opening parentheses before it."""
    while tokens.peek(ahead).kind == "(" and ahead <= MOST_DEPTH:
        ahead += 1
    return tokens.peek(ahead).kind in _STARTS_OF_A_LIFE
