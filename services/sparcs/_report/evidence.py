"""What a model says of its components, in words and tables."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from sparcs._model.definition import Definition, Unit
from sparcs._model.distributions import Gamma, LognormalPrior, Prior
from sparcs._model.evidence.lives import Lives
from sparcs._model.evidence.repairs import Repairs
from sparcs._model.evidence.time_on_test import TimedTests
from sparcs._model.laws.proof_tested import ProofTested
from sparcs._model.laws.repairable import Repairable
from sparcs._model.laws.unquantified import Unquantified
from sparcs._model.resolve.variables import Z_95
from sparcs._model.units import unit_of_document
from sparcs._report.repair_facts import measured_chance
from sparcs._report.view import Cell, Number, Table
from sparcs._text.numbers import natural_order, probability, quantity
from sparcs._text.words import (
    counted,
)

_MOST_IN_FULL = 200
_SHOWN_OF_MORE = 50
_MOST_ITEMS = 12
_WORDS = {"mtbf": "MTBF", "mttr": "MTTR", "mgl": "MGL", "dirichlet": "Dirichlet"}


def duration(missions: float, definition: Definition) -> str:
    if definition.mission_time is None:
        return f"{quantity(missions)} missions"
    return f"{quantity(missions * definition.mission_time)} {definition.time_unit or ''}".strip()


def prior_text(prior: Prior) -> str:
    if isinstance(prior, LognormalPrior):
        factor = math.exp(Z_95 * prior.written.sigma)
        return f"lognormal (mean {prior.written.mean:.6g}, error factor {factor:.6g})"
    if isinstance(prior, Gamma):
        return f"Gamma({prior.shape:g}, {prior.rate:g}) per mission"
    return prior if isinstance(prior, str) else f"Beta({prior.a:g}, {prior.b:g})"


def evidence_tables(definition: Definition, document: Mapping[str, Any]) -> list[Table]:
    """Give figures as `document` has them, so that a reviewer can check them against it."""
    tables = [_components(definition, document)]
    rows: list[list[Cell]] = []
    for group in definition.common_causes:
        factors = _written(document["common_cause"][group.name][group.method], document)
        testing = ", staggered testing" if group.staggered else ""
        method = _WORDS.get(group.method, group.method)
        rows.append([group.name, _listed(list(group.members)), f"{method}: {factors}{testing}"])
    if rows:
        tables.append(Table("groups", "Common causes", ["Group", "Members", "Factors"], rows))
    whole: list[list[Cell]] = [
        [tests.name, *(Number(count, f"{count:,}") for count in (tests.trials, tests.failures))]
        for tests in definition.tested_blocks
    ]
    if whole:
        title, columns = "Tests of whole blocks", ["Block", "Trials", "Failures"]
        tables.append(Table("block_tests", title, columns, whole, shown_rows=len(whole)))
    return tables


def audit_tables(definition: Definition, document: Mapping[str, Any]) -> list[Table]:
    # This loads NumPy, which a check of the model does not need.
    from sparcs._report.posteriors import posteriors_table

    return posteriors_table(definition, prior_text, lambda it: _known(Unit(it.name, it), document))


def _components(definition: Definition, document: Mapping[str, Any]) -> Table:
    chances = {name: measured_chance(definition, unit) for name, unit in definition.units.items()}
    risks = {name: chance.fails for name, chance in chances.items()}
    note = "Unreliability is for one mission, at component means."
    if definition.tested_blocks:
        note += " It is from each part's own evidence, before the tests of whole blocks."
    if definition.time_unit and definition.ages:
        note += f" Times and rates with no unit are in {definition.time_unit}."
    if len(risks) <= _MOST_IN_FULL:
        names = sorted(risks, key=natural_order)
    else:
        names = sorted(risks, key=risks.__getitem__, reverse=True)[:_SHOWN_OF_MORE]
        note += f" These are the {len(names)} least reliable of {len(risks):,} components."
    units, entries = [definition.units[name] for name in names], document.get("components", {})
    priors = [unit.design.prior if unit.design.has_own_prior else None for unit in units]
    spares = _spares(definition)
    columns: dict[str, list[Any]] = {
        "Component": names,
        "Description": [entries[name].get("description", "") for name in names],
        "What is known": [_known(unit, document) for unit in units],
        "Own prior": [prior_text(prior) if prior else "" for prior in priors],
        "Use in a mission": [
            _use_in_phases(unit, definition) or _use(unit, entries[unit.name], unit.name in spares)
            for unit in units
        ],
        "Unreliability": [_risk(*chances[name]) for name in names],
    }
    filled = {title: cells for title, cells in columns.items() if any(cells)}
    rows = list(zip(*filled.values(), strict=True))
    return Table("evidence", "", list(filled), rows, note, len(rows))


def kinds_of_evidence(definition: Definition) -> str:
    """Count the components by how they are known."""
    kinds = Counter(_kind(unit) for unit in definition.units.values())
    return ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common())


def _kind(unit: Unit) -> str:
    if unit.name != unit.design.name:
        return "sharing another's design"
    if unit.design.evidence is not None:
        return f"with {unit.design.evidence.words}"
    if isinstance(unit.law, Unquantified):
        return "with no probability"
    return "with a fixed value" if unit.law.is_fixed else "with a given distribution"


def _risk(works: float, fails: float) -> Number:
    return Number(fails, probability(fails, works, min(works, fails) / 100))


def _known(unit: Unit, document: Mapping[str, Any]) -> str:
    design = unit.design
    entry = document["components"][design.name]
    match design.evidence:
        case TimedTests(missions, failures):
            time = entry.get("test_time", f"{quantity(missions)} missions")
            known = f"{counted(failures, 'failure')} in {_time(time, document)}"
        case None | Repairs():
            known = _written({key: entry[key] for key in entry if key in design.law.keys}, document)
        case Lives(failures=failures, units=units):
            law = {key: entry[key] for key in ("life", "shape", "sigma") if key in entry}
            found = f"{counted(failures, 'failure')} among {counted(units, 'unit')}"
            known = f"{_written(law, document)}, {found}"
        case tests:
            known = f"{counted(tests.failures, 'failure')} in {counted(tests.extent, tests.noun)}"
    if isinstance(design.evidence, TimedTests):
        repair = {key: entry[key] for key in (*Repairable.marks, "down_at_start") if key in entry}
        known += f"; {_written(repair, document)}" if repair else ""
    return known if unit.name == design.name else f"as {design.name}: {known}"


def _spares(definition: Definition) -> set[str]:
    return {
        name
        for block in definition.standbys
        for stage in block.stages[block.needed :]
        for name in stage
    }


def _use_in_phases(unit: Unit, definition: Definition) -> str:
    """Say in which phases a unit is demanded, or ages other than by the clock."""
    uses = []
    for phase in definition.phases:
        exposure = phase.exposures[unit.name]
        if not unit.law.ages and exposure:
            uses.append(f"{counted(int(exposure), 'demand')} in {phase.name}")
        elif unit.law.ages and (stress := f"{exposure / (phase.end - phase.start):.6g}") != "1":
            uses.append(f"stress {stress} in {phase.name}")
    return _listed(uses)


def _use(unit: Unit, entry: Mapping[str, Any], is_spare: bool) -> str:
    if tests := {key: entry[key] for key in ProofTested.unit_keys if key in entry}:
        return _written(tests, {})
    if not unit.law.ages:
        return counted(int(unit.exposure), "demand")
    if is_spare and unit.dormancy:
        return f"as a warm spare, at {unit.dormancy:g} of its rate"
    use = "as a cold spare" if is_spare else _written(entry.get("operating_time", "throughout"), {})
    return f"{use}, from the age of {_written(entry['age'], {})}" if unit.age else use


def _time(time: float | str, document: Mapping[str, Any]) -> str:
    unit = unit_of_document(document)
    return time if isinstance(time, str) else f"{quantity(time)} {unit or ''}".strip()


def _written(value: Any, document: Mapping[str, Any]) -> str:
    """Put a number, a distribution or a parameter into words."""
    if isinstance(value, dict):
        words = (_WORDS.get(key, key.replace("_", " ")) for key in value)
        texts = [_written(inner, document) for inner in value.values()]
        if all(isinstance(inner, dict) and len(inner) > 1 for inner in value.values()):
            texts = [f"({text})" for text in texts]
        return ", ".join(map(" ".join, zip(words, texts, strict=True)))
    if isinstance(value, list):
        return f"[{_listed([_written(inner, document) for inner in value], '; ')}]"
    if isinstance(value, str) and value in document.get("parameters", ()):
        return f"{_written(document['parameters'][value], {})} (parameter {value})"
    return value if isinstance(value, str) else repr(value).replace("e-0", "e-")


def _listed(items: list[str], separator: str = ", ") -> str:
    rest = len(items) - _MOST_ITEMS
    return separator.join(items[:_MOST_ITEMS]) + (f" and {rest:,} more" if rest > 0 else "")
