"""Works out MEF expressions: constants fully, deviates as far as a model can hold them."""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

from sparcs._errors import Fault, InputError
from sparcs._formats.mef import laws
from sparcs._formats.mef.catalogue import Catalogue, Entry, inputs_first
from sparcs._formats.mef.deviates import DEVIATES, standard_histogram
from sparcs._formats.mef.elements import Element
from sparcs._formats.mef.values import (
    Complement,
    Deviate,
    Power,
    Product,
    Survival,
    Value,
    WearOut,
    as_product,
    complement,
    derived,
    for_this_time_only,
    multiplied,
)
from sparcs._model.faults import suggestion

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_ONE = Product(1.0)
_CLOCKS = {"hours": "h", "hours-1": "h", "years": "y", "years-1": "y", "fit": "1e9 h"}
_TRIGONOMETRY = ("acos", "asin", "atan", "cos", "cosh", "sin", "sinh", "tan", "tanh")
_UNARY = (*_TRIGONOMETRY, "exp", "log", "log10", "sqrt", "ceil", "floor")
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}


def _remainder(left: float, right: float) -> float:
    if not (left.is_integer() and right.is_integer()):
        raise ValueError("its arguments must be whole numbers")
    return math.fmod(left, right)


def _periodic_test(*numbers: float) -> float:
    if len(numbers) not in (5, 11):
        raise ValueError(f"it takes 4, 5 or 11 arguments, got {len(numbers)}")
    return (laws.periodic_with_repair if len(numbers) == 5 else laws.periodic_in_full)(*numbers)


# For each tag: its value for constant arguments, and the fewest and most arguments.
_FUNCTIONS: dict[str, tuple[Callable[..., float], int, int | None]] = {
    **{name: (getattr(math, name), 1, 1) for name in _UNARY},
    **{tag: (getattr(operator, name), 2, 2) for tag, name in _COMPARISONS.items()},
    "pi": (lambda: math.pi, 0, 0),
    "neg": (operator.neg, 1, 1),
    "abs": (abs, 1, 1),
    "add": (lambda *terms: math.fsum(terms), 1, None),
    "sub": (lambda first, *rest: math.fsum([first, *map(operator.neg, rest)]), 1, None),
    "mul": (lambda *terms: math.prod(terms), 1, None),
    "div": (lambda *terms: reduce(operator.truediv, terms), 1, None),
    "mod": (_remainder, 2, 2),
    "pow": (math.pow, 2, 2),
    "min": (lambda *terms: min(terms), 1, None),
    "max": (lambda *terms: max(terms), 1, None),
    "mean": (lambda *terms: math.fsum(terms) / len(terms), 1, None),
    "not": (operator.not_, 1, 1),
    "and": (lambda *terms: all(terms), 1, None),
    "or": (lambda *terms: any(terms), 1, None),
    "exponential": (lambda rate, time: -math.expm1(-rate * time), 2, 2),
    "GLM": (laws.repairable, 4, 4),
    "Weibull": (laws.weibull, 4, 4),
    "periodic-test": (_periodic_test, 4, 11),
}
# A product may be a conversion, but these have no meaning for arguments in different units.
_IN_ONE_CLOCK = frozenset(
    {"exponential", "GLM", "Weibull", "periodic-test", "add", "sub", "min", "max", "mean", "mod"}
    | _COMPARISONS.keys()
    | DEVIATES.keys()
)
_PAIRS = {"switch": "case", "histogram": "bin"}


class Evaluator:
    """Gives each expression its `Value`. `clock` is a parameter that stands for the mission."""

    def __init__(
        self,
        catalogue: Catalogue,
        mission_time: float,
        clock: Entry | None,
        histogram: str | None = None,
    ) -> None:
        self._catalogue, self._is_standard = catalogue, histogram == "standard"
        self.mission = Product(mission_time, time_power=1, unit="hours")
        self.parameters: dict[Entry, Value] = {}
        self._inputs = {
            entry: self.parameters_in(entry) for entry in catalogue.entries["parameter"]
        }
        for entry in inputs_first(self._inputs):
            value = self.mission if entry is clock else self.value_of(entry.only_child(), entry)
            unit = entry.element.attributes.get("unit")
            if isinstance(value, Product) and (unit or entry is clock):
                value = replace(value, unit=unit)
            self.parameters[entry] = value

    def parameters_in(self, owner: Entry) -> list[Entry]:
        inside = (element for part in owner.body for element in part.inside_out())
        return [self.parameter(found, owner) for found in inside if found.tag == "parameter"]

    def parameters_behind(self, owners: list[Entry]) -> list[Entry]:
        found = list(dict.fromkeys(p for owner in owners for p in self.parameters_in(owner)))
        seen = set(found)
        for entry in found:
            fresh = [p for p in dict.fromkeys(self._inputs[entry]) if p not in seen]
            seen.update(fresh)
            found += fresh
        return found

    def value_of(self, expression: Element, owner: Entry) -> Value:
        values: dict[Element, list[Value]] = {}
        for element in expression.inside_out():
            _check_pairs(element)
            arguments = [value for child in element.children for value in values.pop(child)]
            if element.tag in _PAIRS.values() and element is not expression:
                element.expect_children(2, 2)
                values[element] = arguments
                continue
            try:
                values[element] = [self._apply(element, arguments, owner)]
            except InputError:
                raise
            except (ArithmeticError, ValueError) as error:
                cause = f"<{element.tag}> in {owner.title} has no value: {error}"
                values[element] = [element.fault(cause)]
        return values[expression][0]

    def _apply(self, element: Element, arguments: list[Value], owner: Entry) -> Value:
        tag = element.tag
        if tag in ("float", "int", "bool", "parameter", "system-mission-time"):
            element.expect_children(0, 0)
            return self._leaf(element, owner)
        if tag in ("ite", "switch"):
            element.expect_children(*((3, 3) if tag == "ite" else (1, None)))
            return _chosen(arguments) or _free_arithmetic(element, owner)
        if tag not in _FUNCTIONS and tag not in DEVIATES:
            return element.fault(f"<{tag}> in {owner.title} is not supported")
        element.expect_children(*(_FUNCTIONS.get(tag) or DEVIATES[tag])[1:])
        for argument in arguments:
            if isinstance(argument, Fault):
                return argument
        if tag in _IN_ONE_CLOCK:
            check_units(arguments)
        if kept := _kept_as_written(tag, arguments):
            return kept
        constants = [part for part in map(as_product, arguments) if part and not part.deviate]
        if len(constants) < len(arguments):
            return _free_arithmetic(element, owner)
        numbers = [part.factor for part in constants]
        if tag in DEVIATES:
            read = standard_histogram if tag == "histogram" and self._is_standard else None
            deviate = Deviate((read or DEVIATES[tag][0])(*numbers), element, owner)
            unit = next((part.unit for part in constants if part.unit in _CLOCKS), None)
            return replace(derived(1.0, constants), deviate=deviate, power=1, unit=unit)
        return _finite(derived(float(_FUNCTIONS[tag][0](*numbers)), constants))

    def _leaf(self, element: Element, owner: Entry) -> Value:
        if element.tag == "bool":
            return Product(float(element.truth()))
        if element.tag in ("float", "int"):
            text = element.required("value")
            if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
                element.refuse(f"the value of <{element.tag}> must be a number, got {text!r}")
            return Product(float(text))
        value: Value = self.mission
        declared: str | None = "hours"
        if element.tag == "parameter":
            entry = self.parameter(element, owner)
            value, declared = self.parameters[entry], entry.element.attributes.get("unit")
        wanted = element.attributes.get("unit")
        if wanted and declared and wanted != declared:
            return element.fault(f"<{element.tag}> asks for {wanted} of a value in {declared}")
        return value

    def parameter(self, reference: Element, owner: Entry) -> Entry:
        name = reference.required("name")
        return self._catalogue.find("parameter", name, owner.scope) or reference.refuse(
            f"no parameter is named {name!r}{suggestion(name, self._catalogue.names('parameter'))}"
        )


def _check_pairs(element: Element) -> None:
    """A switch is cases and then a default; a histogram is a lower edge and then bins."""
    plain = len(element.children) - 1 if element.tag == "switch" else 0
    for index, child in enumerate(element.children):
        wanted = _PAIRS.get(element.tag) if index != plain else None
        if child.tag != wanted and (wanted or child.tag in _PAIRS.values()):
            child.refuse(f"<{child.tag}> is out of place in <{element.tag}>")


def check_units(arguments: list[Value]) -> None:
    units = {each.unit for each in arguments if isinstance(each, Product) and each.unit in _CLOCKS}
    if len({_CLOCKS[unit] for unit in units if unit}) > 1:
        raise ValueError(
            f"its arguments are in {' and '.join(sorted(map(str, units)))}, and Open-PSA converts "
            "no units; give them all in hours"
        )


def _free_arithmetic(element: Element, owner: Entry) -> Fault:
    return element.fault(
        f"<{element.tag}> in {owner.title} does arithmetic on a random deviate, "
        "which is not supported"
    )


def _finite(product: Product) -> Product:
    if not math.isfinite(product.factor):
        raise OverflowError("the result is too large")
    return product


def _chosen(arguments: list[Value]) -> Value | None:
    """Return the first branch whose condition holds, or None if a deviate would decide."""
    conditions, choice = [], arguments[-1]
    for condition, branch in zip(arguments[:-1:2], arguments[1::2], strict=True):
        if isinstance(condition, Fault):
            return condition
        if (constant := as_product(condition)) is None or constant.deviate:
            return None
        conditions.append(constant)
        if constant.factor:
            choice = branch
            break
    if derived(1.0, conditions).time_power == 0 or isinstance(choice, Fault):
        return choice
    return for_this_time_only(choice)


def _kept_as_written(tag: str, arguments: list[Value]) -> Value | None:
    """Return the forms that keep a deviate, the mission time or a tiny chance in view."""
    parts = [as_product(argument) for argument in arguments]
    match tag, parts:
        case "sub", [Product(1, None, time_power=0), _] if not isinstance(arguments[1], Fault):
            return complement(arguments[1])
        case "neg", [Product() as only]:
            return replace(only, factor=-only.factor)
        case "exp", [Product(is_mixed=True)]:
            raise ValueError(
                "it multiplies a rate and a time in different units, and Open-PSA converts no "
                "units; give both in hours"
            )
        case "exp", [Product() as only] if only.factor <= 0:
            return Survival(replace(only, factor=-only.factor), _ONE)
        case "min" | "max", [Product() as one, Product() as other] if one.deviate or other.deviate:
            return _bounded(tag, *((one, other) if one.deviate else (other, one)))
        case "mul" | "div", [Product(unit=str(a)) as one, Product(unit=str(b)) as other] if (
            len({_CLOCKS.get(a), _CLOCKS.get(b)} - {None}) == 2
        ):
            mixed = multiplied(one, other, 1 if tag == "mul" else -1)
            return mixed and replace(_finite(mixed), is_mixed=True)
        case "mul" | "div", [product, *rest]:
            for part in rest:
                product = product and part and multiplied(product, part, 1 if tag == "mul" else -1)
            return product and _finite(product)
        case "exponential", [Product() as rate, Product() as time]:
            return _exponential(rate, time)
        case "Weibull", [Product() as a, Product() as b, Product() as c, Product() as d]:
            return _wear_out(WearOut(a, b, c, d))
        case "GLM", [Product(0, None), Product() as rate, Product(0, None), Product() as time]:
            return _exponential(rate, time)
        case "periodic-test", [Product() as rate, Product() as a, Product() as b, Product() as c]:
            if not (a.deviate or b.deviate or c.deviate):
                since = derived(laws.time_since_test(a.factor, b.factor, c.factor), [a, b, c])
                return _exponential(rate, replace(since, unit=c.unit))
        case "pow", [None | Product(deviate=Deviate()), Product(count, None, time_power=0)]:
            base = arguments[0]
            once = base.of if isinstance(base, Complement) else base
            if isinstance(once, Product) and count >= 1 and count.is_integer():
                return Power(Complement(once) if once is not base else once, int(count))
    return None


def _bounded(tag: str, draw: Product, bound: Product) -> Product | None:
    """A model takes a negative draw as 0, and a probability above 1 as 1."""
    if bound.deviate or bound.time_power != 0 or draw.factor <= 0:
        return None
    if tag == "max":
        return draw if bound.factor == 0 else None
    return replace(draw, is_capped=True) if bound.factor == 1 else None


def _wear_out(life: WearOut) -> WearOut | None:
    """Return the life if a model can hold it, and a plain number would not do as well."""
    drawn = [part for part in (life.scale, life.shape) if part.deviate]
    laws.weibull(
        life.scale.factor, life.shape.factor, life.start.factor, life.time.factor * (not drawn)
    )
    laws.check_ranges([life.time.factor], [])
    is_plain = not (life.start.deviate or life.time.deviate) and all(
        part.power == 1 and not part.is_capped for part in drawn
    )
    return life if is_plain and (drawn or life.time.time_power == 1) else None


def _exponential(rate: Product, time: Product) -> Value:
    laws.check_ranges([rate.factor, time.factor], [])
    return Complement(Survival(rate, time))
