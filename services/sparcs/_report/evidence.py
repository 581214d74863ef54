"""What a model says of its components, in words and tables."""

from collections import Counter

from sparcs._model.chances import mean_chance
from sparcs._model.definition import Definition, Design, PassFailTests, Prior, TimedTests, Unit
from sparcs._model.distributions import (
    Beta,
    Constant,
    Distribution,
    Gamma,
    Histogram,
    Lognormal,
    Normal,
    Uniform,
)
from sparcs._report.numbers import quantity
from sparcs._report.view import Cell, Number, Table

_SHOWN_COMPONENTS = 200
_MEASURES = {"failure_rate": "failure rate", "mtbf": "MTBF"}


def counted(count: float, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(missions: float, definition: Definition) -> str:
    if definition.mission_time is None:
        return f"{quantity(missions)} missions"
    return f"{quantity(missions * definition.mission_time)} {definition.time_unit or ''}".strip()


def prior_text(prior: Prior) -> str:
    if isinstance(prior, Gamma):
        return f"{_distribution(prior)} per mission"
    return prior if isinstance(prior, str) else _distribution(prior)


def evidence_table(definition: Definition) -> Table:
    units = [(unit, mean_chance(unit).fails) for unit in definition.units.values()]
    is_cut = len(units) > _SHOWN_COMPONENTS
    if is_cut:
        units.sort(key=lambda pair: pair[1], reverse=True)
    rows: list[list[Cell]] = [
        [
            unit.name,
            _known(unit, definition),
            "" if unit.design.prior is None else prior_text(unit.design.prior),
            _use(unit, definition),
            Number(risk, quantity(risk, risk / 100)),
        ]
        for unit, risk in units[:_SHOWN_COMPONENTS]
    ]
    columns = ["Component", "What is known", "Prior", "Use in a mission", "Unreliability"]
    note = "Unreliability is for one mission, at component means."
    if is_cut:
        note += f" These are the {_SHOWN_COMPONENTS} least reliable of {len(units):,} components."
    return Table("evidence", "", columns, rows, note, _SHOWN_COMPONENTS)


def kinds_of_evidence(definition: Definition) -> str:
    """Count the components by how they are known."""
    kinds = Counter(_kind(unit) for unit in definition.units.values())
    return ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common())


def _kind(unit: Unit) -> str:
    if unit.name != unit.design.name:
        return "sharing another's design"
    if unit.design.evidence is not None:
        return "with timed tests" if unit.design.is_timed else "with pass/fail tests"
    is_fixed = isinstance(unit.design.variable.distribution, Constant)
    return "with a fixed value" if is_fixed else "with a given distribution"


def _known(unit: Unit, definition: Definition) -> str:
    design = unit.design
    match design.evidence:
        case PassFailTests(trials, failures):
            known = f"{counted(failures, 'failure')} in {counted(trials, 'trial')}"
        case TimedTests(missions, failures):
            known = f"{counted(failures, 'failure')} in {duration(missions, definition)}"
        case None:
            known = _given(design)
    return known if unit.name == design.name else f"as {design.name}: {known}"


def _given(design: Design) -> str:
    variable = design.variable
    shared = "" if variable.name == design.name else f" (parameter {variable.name})"
    measure = _MEASURES.get(design.measure, design.measure)
    return f"{measure} {_distribution(variable.distribution)}{shared}"


def _use(unit: Unit, definition: Definition) -> str:
    if not unit.design.is_timed:
        return counted(int(unit.exposure), "demand")
    return "throughout" if unit.exposure == 1 else duration(unit.exposure, definition)


def _distribution(distribution: Distribution) -> str:
    match distribution:
        case Constant(value):
            return quantity(value)
        case Beta(a, b):
            return f"Beta({a:g}, {b:g})"
        case Gamma(shape, rate):
            return f"Gamma({shape:g}, {rate:g})"
        case Lognormal(_, sigma):
            return f"lognormal, mean {quantity(distribution.mean)}, log sd {sigma:.3g}"
        case Uniform(low, high):
            return f"uniform, {quantity(low)} to {quantity(high)}"
        case Normal(mean, sd):
            return f"normal, mean {quantity(mean)}, sd {quantity(sd)}"
        case Histogram(_, weights):
            return f"histogram of {len(weights)} bins, mean {quantity(distribution.mean)}"
