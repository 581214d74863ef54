"""Finds a table's header, and what each of its columns holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from sparcs._errors import Coded, InputError
from sparcs._model.evidence.rows import Heading, Origin
from sparcs._model.faults import some_of
from sparcs._model.units import is_time_unit, standard_unit

# Where a table has several of these, the first in this list names the component.
_COMPONENT = (
    "component, component name, components, part, part name, parts, name, item, item name, "
    "equipment, equipment name, device, basic event, component id, part id, tag, part number, "
    "part no, item id, equipment id, asset, design, unit name, id, event"
)
_NAMES = _COMPONENT.split(", ")
_FIELDS = {
    "component": _COMPONENT,
    "failures": "failures, failure, failed, fails, fail, failure count, failures observed, "
    "observed failures, failed tests, tests failed, failed trials, failed demands",
    "trials": "trials, trial count, demands, demand count, tests, test count, attempts, tested, "
    "sample size, tests run, units tested",
    "successes": "successes, success, success count, passes, passed, pass, successful, "
    "successful tests, tests passed, survivors",
    "test_time": "test time, testtime, time on test, test duration, operating time, run time, "
    "runtime, running time, exposure, exposure time, service time, time in service, time tested, "
    "cumulative time, accumulated time",
    "missions": "missions, mission count, equivalent missions, mission equivalents",
    "unit": "unit, units, time unit, time units, unit of time, test time unit, uom",
    "date": "date, test date, date tested, date of test, tested on, end date",
}
_FIELD_OF = {heading: field for field, all_of in _FIELDS.items() for heading in all_of.split(", ")}
# These may mean something else, so they count only in a table with no plainer heading.
_VAGUE = {
    "time": "test_time",
    "duration": "test_time",
    "n": "trials",
    "runs": "trials",
    "starts": "trials",
}
_BEFORE_A_UNIT = (
    "",
    "test",
    "operating",
    "run",
    "running",
    "service",
    "exposure",
    "tested",
    "flight",
    "unit",
    "device",
    "component",
)
_COUNT_OF = re.compile(r"^(total )?((number|no|num|nr|n|qty|count)( of)? |of )?(total )?")
_HARMLESS_REMARKS = ("", "n", "no", "count", "total", "number", "qty", "optional", "yyyy mm dd")
_NO_UNIT = (*_HARMLESS_REMARKS, "-", "#", "yyyy-mm-dd")
_REMARK = re.compile(r"(.*?)[(\[](.*)[)\]]\W*", re.DOTALL)
# A column that is not read, and that its author may expect to count.
_SEEMS_TO_COUNT = re.compile(r"\b(failures|failed|qty|quantity|(units|items) on test)\b")
_DERIVED = re.compile(r"%|\b(per|rate|percent|ratio|fraction|between)\b")
_LONGEST_HEADING = 60
AMOUNTS = ("trials", "successes", "test_time", "missions")


class Column(NamedTuple):
    """`unit` is the one that a test time's heading gives."""

    field: str
    heading: Heading
    unit: str | None
    words: str

    @property
    def offset(self) -> int:
        return self.heading.column - 1


@dataclass(frozen=True, slots=True)
class Header:
    component: Column
    failures: Column
    amounts: tuple[Column, ...]
    unit: Column | None
    date: Column | None

    @property
    def columns(self) -> list[Column]:
        every = (self.component, self.failures, *self.amounts, self.unit, self.date)
        return [column for column in every if column]


def missing_from(cells: Sequence[object]) -> list[str]:
    """Return which of the three necessary columns this row does not name."""
    fields = {column.field for column in _columns(cells)}
    needs = {
        "component": {"component", "unit"},
        "failures": {"failures"},
        "one of trials, successes, test_time and missions": set(AMOUNTS),
    }
    return [need for need, any_of in needs.items() if fields.isdisjoint(any_of)]


def header_of(cells: Sequence[object], origin: Origin, row: int) -> Header:
    """Read a row that `missing_from` finds complete."""
    columns = list(_columns(cells))
    if any(column.field in AMOUNTS and column.words not in _VAGUE for column in columns):
        columns = [c for c in columns if c.words not in _VAGUE or c.unit]
    names = [column for column in columns if column.field == "component"]
    component = min(names, key=lambda column: _NAMES.index(column.words), default=None)
    component = component or next(column for column in columns if column.field == "unit")
    found: dict[tuple[str, str | None], Column] = {}
    for column in columns:
        is_rival = column.field != "component" or column.words == component.words
        key = ("component" if column is component else column.field, column.unit)
        if is_rival and found.setdefault(key, column) is not column:
            other = found[key].heading
            cause = f"column {other.column}, {other.text!r}, holds the {key[0]} too; keep one"
            raise InputError(origin.fault(row, column.heading, cause))
    origin.headings = {field: column.heading for (field, _), column in found.items()}
    used = {column.offset for column in found.values()}
    others = (" ".join(str(cell).split()) for at, cell in enumerate(cells) if at not in used)
    if passed_over := [repr(text) for text in others if _seems_to_count(text)]:
        origin.notes.append(
            Coded(
                "unread_columns",
                f"columns of the table that are not read: {some_of(passed_over)}. Each row must "
                "give all its failures, and its trials or time summed over the units on test",
            )
        )
    amounts = tuple(column for column in found.values() if column.field in AMOUNTS)
    unit, date = found.get(("unit", None)), found.get(("date", None))
    return Header(component, found["failures", None], amounts, unit, date)


def with_units_of(titles: Sequence[object], below: Sequence[object]) -> list[object] | None:
    """Return the titles with their units, if the row below them holds units and nothing else."""
    cells = [str(cell).strip("()[] ") for cell in below]
    if not all(cell.casefold() in _NO_UNIT or is_time_unit(cell) for cell in cells):
        return None
    columns = [column for column in _columns(titles) if column.offset < len(cells)]
    if any(c.field != "test_time" and is_time_unit(cells[c.offset]) for c in columns):
        return None
    merged = list(titles)
    for column in (column for column in columns if is_time_unit(cells[column.offset])):
        if column.unit not in (None, standard_unit(cells[column.offset])):
            return None
        if column.unit is None:
            merged[column.offset] = f"{column.words} ({cells[column.offset]})"
    return merged


def _seems_to_count(heading: str) -> bool:
    words = _words(heading[:_LONGEST_HEADING])
    return bool(_SEEMS_TO_COUNT.search(words)) and not _DERIVED.search(words)


def _columns(cells: Sequence[object]) -> Iterator[Column]:
    for number, cell in enumerate(cells, start=1):
        is_short_text = isinstance(cell, str) and 0 < len(cell.strip()) <= _LONGEST_HEADING
        if is_short_text and (meaning := _meaning(str(cell).strip())):
            yield Column(meaning[0], Heading(number, " ".join(str(cell).split())), *meaning[1:])


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+|%", spaced.casefold()))


@lru_cache(maxsize=1024)
def _meaning(heading: str) -> tuple[str, str | None, str] | None:
    """Return the field, the unit and the bare words of a heading such as "Test time (h)"."""
    found = _REMARK.fullmatch(heading)
    main, remark = (found[1], _words(found[2])) if found else (heading, "")
    for words in (_words(main), _words(main.casefold())):
        if meaning := _meaning_of_words(words, remark.removeprefix("in ")):
            return meaning
    return None


def _meaning_of_words(words: str, remark: str) -> tuple[str, str | None, str] | None:
    words = _COUNT_OF.sub("", words)
    before, _, last = words.rpartition(" ")
    before = before.removesuffix(" in")
    if words not in _FIELD_OF and not remark and (is_time_unit(last) or last == "missions"):
        if before in _BEFORE_A_UNIT and ((len(last) > 2 and last.endswith("s")) or last == "h"):
            words, remark = "test time", last
        elif _FIELD_OF.get(before, _VAGUE.get(before)) == "test_time":
            words, remark = before, last
    if words in ("hours tested", "hours run", "hours on test"):
        words, remark = "test time", "hours"
    field = _FIELD_OF.get(words) or _VAGUE.get(words)
    if field is None or remark in _HARMLESS_REMARKS or field in ("component", "date", "unit"):
        return (field, None, words) if field else None
    if field != "test_time":
        return None
    return (
        ("missions", None, words) if remark == "missions" else (field, standard_unit(remark), words)
    )
