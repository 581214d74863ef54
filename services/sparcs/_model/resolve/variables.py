"""Resolves given values: numbers, distributions and parameters."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from sparcs._errors import KeyPath
from sparcs._model.distributions import (
    Beta,
    Constant,
    Distribution,
    Gamma,
    Histogram,
    Lognormal,
    Normal,
    Uniform,
    Variable,
)
from sparcs._model.fields import complement, is_parameter_name
from sparcs._model.resolve.context import Context
from sparcs._model.scalars import looks_like_number, spelling_hint
from sparcs._model.units import Dimension, parse_quantity

_FAMILIES = ("lognormal", "beta", "gamma", "uniform", "normal", "histogram")
_INVERSE: dict[Dimension, Dimension] = {"time": "rate", "rate": "time", "number": "number"}
Z_95 = 1.6448536269514722
_MOST_ERROR_FACTOR = 1e12
# Rarer than this, a clipped draw will not turn up even in the longest runs.
_NEGLIGIBLE = 1e-10
_NEARLY_ALL = 0.99


class Variables:
    """Makes each variable, under a name that no other has."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self._parameters: dict[tuple[str, Dimension], Variable] = {}
        # The parameter behind each variable that is one.
        self.parameter_of: dict[str, str] = {}
        self.taken_as_numbers: set[str] = set()

    def given(self, value: Any, dimension: Dimension, name: str, path: KeyPath) -> Variable:
        """Return the parameter that `value` names, or else a variable of its own."""
        is_declared = isinstance(value, str) and value in self.context.names("parameters")
        if is_declared or is_parameter_name(value):
            return self._parameter(value, dimension, path)
        return Variable(name, distribution_of(self.context, value, dimension, path))

    def fixed(self, value: Any, dimension: Dimension, path: KeyPath) -> float:
        variable = self.given(value, dimension, "", path)
        if not variable.is_fixed:
            self.context.refuse(path, "must be a fixed number, not a distribution")
        self.taken_as_numbers.add(self.parameter_of.get(variable.name, ""))
        return variable.distribution.mean

    def probability(self, value: Any, name: str, path: KeyPath) -> Variable:
        variable = self.given(value, "number", name, path)
        distribution = variable.distribution
        if isinstance(distribution, Constant) and complement(distribution.value) < 0:
            self.context.refuse(path, f"must be between 0 and 1, got {distribution.value:g}")
        # Clipping a distribution of percentages would make a part perfect.
        if distribution.tail(1) > _NEARLY_ALL:
            cause = f"must be between 0 and 1, got a distribution around {distribution.mean:g}"
            self.context.refuse(path, cause)
        return variable

    def unused_name(self, wanted: str) -> str:
        while any(wanted in self.context.names(key) for key in ("components", "parameters")):
            wanted += "'"
        return wanted

    def check_parameters(self) -> None:
        """Check the parameters that nothing has asked for, and the names of all."""
        asked_for = {name for name, _ in self._parameters}
        for name, value in self.context.section("parameters").items():
            with self.context.entry():
                if looks_like_number(name):
                    self.context.refuse(("parameters", name), "this name would be read as a number")
                if name not in asked_for:
                    self._parameter(name, dimension_of(value), ())

    def _parameter(self, name: str, dimension: Dimension, path: KeyPath) -> Variable:
        if (name, dimension) not in self._parameters:
            if name not in self.context.names("parameters"):
                advice = spelling_hint(name)
                self.context.unknown(path, "number or parameter", name, "parameters", advice=advice)
            if name not in self.context.section("parameters"):
                self.context.skip()
            value = self.context.section("parameters")[name]
            distribution = distribution_of(self.context, value, dimension, ("parameters", name))
            is_taken = name in self.context.names("components")
            own_name = self.unused_name(f"{name} (parameter)") if is_taken else name
            self._parameters[name, dimension] = Variable(own_name, distribution)
            self.parameter_of[own_name] = name
        return self._parameters[name, dimension]


def warn_of_clipping(context: Context, variable: Variable, *, is_probability: bool) -> None:
    distribution = variable.distribution
    if is_probability and distribution.tail(1) > _NEGLIGIBLE:
        message = "a drawn probability can be above 1, and is then clipped to 1: {names}"
        context.warn(message, variable.name, code="clipped")
    if can_be_negative(distribution):
        message = "a normal draw can be below 0, and is then clipped to 0: {names}"
        context.warn(message, variable.name, code="clipped")


def can_be_negative(distribution: Distribution) -> bool:
    if not isinstance(distribution, Normal):
        return False
    return Normal(-distribution.mean, distribution.sd).tail(0) > _NEGLIGIBLE


def distribution_of(
    context: Context, value: Any, dimension: Dimension, path: KeyPath
) -> Distribution:
    if not isinstance(value, Mapping):
        return Constant(context.measured(value, dimension, path))
    family = context.one_of(value, _FAMILIES, path)
    shape, path = value[family], (*path, family)

    def measured(key: str) -> float:
        return context.measured(shape[key], dimension, (*path, key))

    match family:
        case "beta":
            return Beta(float(shape["a"]), float(shape["b"]))
        case "gamma":
            rate = context.measured(shape["rate"], _INVERSE[dimension], (*path, "rate"))
            return Gamma(float(shape["shape"]), rate)
        case "normal":
            return Normal(measured("mean"), measured("sd"))
        case "uniform":
            low, high = measured("low"), measured("high")
            if low > high:
                context.refuse(path, f"low ({shape['low']}) is above high ({shape['high']})")
            return Uniform(low, high) if low < high else Constant(low)
        case "lognormal":
            centre = context.one_of(shape, ("median", "mean"), path)
            return _lognormal(context, centre, measured(centre), shape["error_factor"], path)
    key = context.one_of(shape, ("edges", "values"), path)
    points = [context.measured(each, dimension, (*path, key)) for each in shape[key]]
    if not any(shape["weights"]):
        context.refuse((*path, "weights"), "some weight must be above 0")
    return (_histogram if key == "edges" else _discrete)(context, points, shape["weights"], path)


def _lognormal(
    context: Context, centre: str, value: float, factor: float, path: KeyPath
) -> Distribution:
    if not 1 <= factor <= _MOST_ERROR_FACTOR:
        cause = f"must be from 1 to {_MOST_ERROR_FACTOR:g}, got {factor:g}"
        context.refuse((*path, "error_factor"), cause)
    sigma = math.log(factor) / Z_95
    shift = sigma**2 / 2 if centre == "mean" else 0.0
    return Lognormal(math.log(value) - shift, sigma) if sigma else Constant(value)


def _histogram(
    context: Context, edges: list[float], weights: list[float], path: KeyPath
) -> Histogram:
    if len(edges) != len(weights) + 1:
        context.refuse(
            path, f"{len(weights)} weights need {len(weights) + 1} edges, got {len(edges)}"
        )
    if any(low >= high for low, high in pairwise(edges)):
        context.refuse((*path, "edges"), "each edge must be above the one before")
    return Histogram(tuple(edges), tuple(map(float, weights)))


def _discrete(
    context: Context, values: list[float], weights: list[float], path: KeyPath
) -> Histogram:
    """Each value is a bin of no width, and the gaps between them have no weight."""
    if len(values) != len(weights):
        context.refuse(path, f"{len(weights)} weights need as many values, got {len(values)}")
    rising = sorted(zip(values, map(float, weights), strict=True))
    edges = tuple(value for value, _ in rising for _ in range(2))
    return Histogram(edges, tuple(each for _, weight in rising for each in (weight, 0.0))[:-1])


def dimension_of(value: Any) -> Dimension:
    """Return what the first unit inside a parameter says that it is."""
    if isinstance(value, str):
        quantity = parse_quantity(value)
        return quantity.dimension if quantity else "number"
    if isinstance(value, Mapping) and "gamma" in value:
        return _INVERSE[dimension_of(value["gamma"])]
    inside = value.values() if isinstance(value, Mapping) else value
    found = map(dimension_of, inside if isinstance(value, Mapping | list) else ())
    return next((dimension for dimension in found if dimension != "number"), "number")
