"""Several responsive systems side by side."""

from collections.abc import Iterable
from typing import Literal

from sparcs._analyses.responsive.result import ResponsiveResult
from sparcs._analyses.result import Result
from sparcs._errors import Coded, InputError


class Strategies(Result):
    """The results of several spare strategies, in the order given.

    Example:
        >>> files = ["examples/responsive-fixed.yaml", "examples/responsive.yaml"]
        >>> results = [sparcs.assess(sparcs.load(file), trials=2000) for file in files]
        >>> fixed, moving = sparcs.compare_strategies(results).results
        >>> moving.useful_life.value > fixed.useful_life.value
        True
    """

    kind: Literal["strategies"] = "strategies"
    results: list[ResponsiveResult]


def compare_strategies(results: Iterable[ResponsiveResult]) -> Strategies:
    """Put results of responsive models, from `assess` or from a service, in one table and plot.

    Example:
        >>> files = ["examples/responsive-fixed.yaml", "examples/responsive.yaml"]
        >>> results = [sparcs.assess(sparcs.load(file), trials=2000) for file in files]
        >>> len(sparcs.compare_strategies(results).to_frame())
        2
    """
    found = list(results)
    if not found or not all(isinstance(result, ResponsiveResult) for result in found):
        raise InputError("give the results of one or more responsive models")
    check_one_unit(result.time_unit for result in found)
    warnings = [
        Coded(code, f"{result.name}: {warning}")
        for result in found
        for code, warning in zip(result.warning_codes, result.warnings, strict=True)
    ]
    return Strategies(results=found, warnings=warnings)


def check_one_unit(time_units: Iterable[str | None]) -> None:
    units = sorted({unit or "none" for unit in time_units})
    if len(units) > 1:
        raise InputError(f"strategies to compare need one time_unit, got {' and '.join(units)}")
