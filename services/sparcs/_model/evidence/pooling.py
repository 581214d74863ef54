"""Adds test records to the counts in a model document."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import MAX_PREC, localcontext
from fractions import Fraction
from typing import Any

from sparcs._errors import Fault, InputError, KeyPath
from sparcs._model.evidence.rows import MOST_FAULTS, PASS_FAIL_FORMS, Row, totals_hint
from sparcs._model.faults import some_of, suggestion
from sparcs._model.lookalikes import Spellings
from sparcs._model.model import normalised
from sparcs._model.resolve.components import GIVEN_KEYS, TEST_KEYS
from sparcs._model.source import Place, Source
from sparcs._model.units import in_unit, unit_of_model


def add_rows(source: Source, rows: Iterable[Row]) -> Source:
    """Return the model with the rows added. Sums are exact, so the rows' order cannot matter."""
    by_name: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_name[row.component].append(row)
    totals = _Totals(normalised(source), source)
    by_design: dict[str, list[Row]] = defaultdict(list)
    for written_as, own in by_name.items():
        name = totals.spellings.of(written_as)
        if len(totals.faults) < MOST_FAULTS and (design := totals.design_of(name, own[0])):
            by_design[design] += totals.current(own, (name, design))
    for design in sorted(by_design):
        if by_design[design] and len(totals.faults) < MOST_FAULTS:
            totals.add(design, by_design[design])
    if totals.faults:
        raise InputError(sorted(totals.faults, key=lambda f: (f.file or "", f.line or 0)))

    origins = dict.fromkeys(row.origin for own in by_name.values() for row in own)
    notes = [*(note for origin in origins for note in origin.notes), *totals.notes()]
    document = totals.document | {"components": totals.components}
    if notes:
        document["notes"] = [*document.get("notes", ()), *notes]
    written = totals.document.get("components", {})
    first_rows = {name: own[0] for name, own in by_design.items() if own and name not in written}

    def locate(path: KeyPath) -> Place | None:
        row = first_rows.get(str(path[1])) if path[1:] and path[0] == "components" else None
        return (
            Place(row.origin.file, row.number) if row and row.origin.file else source.locate(path)
        )

    return Source(document, locate)


class _Totals:
    def __init__(self, document: dict[str, Any], source: Source) -> None:
        self.document, self._source = document, source
        self.components: dict[str, dict[str, Any]] = dict(document.get("components", {}))
        self.faults: list[Fault] = []
        self._known = {*self.components, *_mentions(document)} - document.get("modules", {}).keys()
        self.spellings = Spellings(self._known)
        self._unit = unit_of_model(document.get("time_unit"), document.get("mission_time"))
        self._designs: dict[str, str] = {}
        self._added_to: list[str] = []
        self._too_old: Counter[str] = Counter()

    def notes(self) -> Iterator[str]:
        if self._added_to:
            names = some_of(self._added_to)
            yield f"the table's evidence is added to the model's own counts for {names}"
        if self._too_old:
            counts = [f"{count:,} of {name}" for name, count in sorted(self._too_old.items())]
            yield f"records dated before evidence_since are left out: {some_of(counts)}"

    def design_of(self, name: str, row: Row) -> str | None:
        """Return the component that holds the counts for the row's unit, if it can take any."""
        if name in self.document.get("modules", ()):
            cause = f"{name!r} is a module; evidence is for components"
        elif name not in self._known:
            hint = totals_hint(name) or suggestion(name, sorted(self._known))
            cause = f"the model has no component {name!r}{hint}"
        else:
            design = self._followed(name)
            given = next((key for key in GIVEN_KEYS if key in self.components.get(design, ())), "")
            if not given:
                return design
            who = repr(name) if design == name else f"{name!r}, the same as {design!r},"
            cause = f"{who} is given by its {given}, so it takes no evidence"
        self.faults.append(
            replace(row.fault("component", cause), name=None if row.origin.file else name)
        )
        return None

    def _followed(self, name: str) -> str:
        chain: dict[str, None] = {}
        while name not in self._designs and name not in chain:
            chain[name] = None
            name = self.components.get(name, {}).get("same_as", name)
        design = self._designs.get(name, name)
        self._designs.update(dict.fromkeys(chain, design))
        return design

    def current(self, rows: list[Row], owners: tuple[str, str]) -> list[Row]:
        """Return the rows that the `evidence_since` of their unit and their design let count."""
        since = max(self.components.get(name, {}).get("evidence_since", "") for name in owners)
        if not since:
            return rows
        first_day, kept = datetime.date.fromisoformat(since), []
        for row in rows:
            if not isinstance(row.date, datetime.date):
                need = f"{row.component!r} counts only evidence since {since}"
                self.faults.append(row.fault("date", f"{row.date or 'has no date'}, and {need}"))
                break
            if row.date >= first_day:
                kept.append(row)
            else:
                self._too_old[row.component] += 1
        return kept

    def add(self, design: str, rows: list[Row]) -> None:
        entry = self.components.get(design, {})
        forms = [key for key in TEST_KEYS if key in entry]
        if not _is_sound(entry, forms):
            return
        amounts = self._amounts(design, rows, forms[0] if forms else None)
        if forms:
            self._added_to.append(design)
            amounts[forms[0]] += self._own_amount(design, forms[0])
        failures = sum(row.failures for row in rows) + entry.get("failures", 0)
        rest = {key: value for key, value in entry.items() if key not in (*TEST_KEYS, "failures")}
        self.components[design] = self._counts(amounts) | {"failures": failures} | rest

    def _amounts(self, design: str, rows: list[Row], own_form: str | None) -> dict[str, Fraction]:
        """Return the rows' total in each form. Rows that do not fit become faults."""
        groups: dict[tuple[str, str | None], list[Row]] = defaultdict(list)
        for row in rows:
            groups[row.form, row.unit].append(row)
        kind = _kind_of(own_form or rows[0].form)
        where = "the model" if own_form else "an earlier row"
        amounts: dict[str, Fraction] = defaultdict(Fraction)
        for (form, unit), group in groups.items():
            try:
                if _kind_of(form) != kind:
                    raise ValueError(
                        f"{design!r} has {kind} tests in {where}, not {_kind_of(form)}"
                    )
                amounts[form] += self._amount(group, unit)
            except ValueError as error:
                self.faults.append(group[0].fault(form, str(error)))
                break
        return amounts

    def _own_amount(self, design: str, form: str) -> Fraction:
        entry = self.components[design]
        if form == "test_time":
            return _exact(self._time(entry[form], ("components", design, form)))
        return _exact(entry[form] + (entry["failures"] if form == "successes" else 0))

    def _amount(self, group: list[Row], unit: str | None) -> Fraction:
        """Return the group's trials, its missions, or its time in the model's unit."""
        form = group[0].form
        with localcontext(prec=MAX_PREC):
            total = sum(row.amount for row in group)
        if form == "successes":
            return Fraction(total) + sum(row.failures for row in group)
        if form == "test_time" and "mission_time" not in self.document:
            raise ValueError("a test time needs the model's mission_time, which is not given")
        if unit is None or unit == (self._unit or "").casefold():
            return Fraction(total)
        if not unit.isalpha():
            raise ValueError(f"the heading's {unit!r} is not a plain unit of time, such as hours")
        return _exact(in_unit(f"{float(total)!r} {unit}", "time", self._unit))

    def _time(self, given: float | str, path: KeyPath) -> float:
        try:
            return in_unit(given, "time", self._unit)
        except ValueError as error:
            raise InputError(self._source.placed([Fault(str(error), path)])) from None

    def _counts(self, amounts: Mapping[str, Fraction]) -> dict[str, Any]:
        if "test_time" in amounts:
            mission = self._time(self.document.get("mission_time", 0), ("mission_time",))
            time = amounts["test_time"] + amounts.get("missions", 0) * _exact(mission)
            return {"test_time": float(time)}
        if "missions" in amounts:
            return {"missions": float(amounts["missions"])}
        return {"trials": int(sum(amounts.values()))}


def _kind_of(form: str) -> str:
    return "pass/fail" if form in PASS_FAIL_FORMS else "timed"


def _exact(number: float) -> Fraction:
    """Return the decimal that was written, so that 0.1 and 0.2 add up to 0.3."""
    return Fraction(repr(number))


def _is_sound(entry: Mapping[str, Any], forms: list[str]) -> bool:
    """Adding to faulty counts could hide the fault, so they are left for the model's checks."""
    if "same_as" in entry or len(forms) != ("failures" in entry):
        return False
    if forms == ["trials"]:
        return bool(entry["failures"] <= entry["trials"])
    return forms in ([], ["successes"]) or bool(entry[forms[0]] or not entry["failures"])


def _mentions(document: Mapping[str, Any]) -> Iterator[str]:
    """Yield each name that the structure, a `same_as` or a common-cause group uses."""
    waiting = [document["system"], *document.get("modules", {}).values()]
    waiting += [entry.get("same_as") for entry in document.get("components", {}).values()]
    waiting += [group["members"] for group in document.get("common_cause", {}).values()]
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            yield item
        elif isinstance(item, list):
            waiting += item
        elif isinstance(item, dict) and "network" in item:
            waiting += [link.get("component") for link in item["network"]["links"]]
            waiting += item["network"].get("nodes", {}).values()
        elif isinstance(item, dict):
            waiting += [value for key, value in item.items() if key != "description"]
