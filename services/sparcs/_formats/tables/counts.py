"""The layout of test counts: failures, in so many trials or so much time."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from sparcs._errors import Coded
from sparcs._formats.tables.cells import NOT_APPLICABLE, CellError, CellReader, Column, bare
from sparcs._formats.tables.grid import Cell
from sparcs._formats.tables.headings import Rank
from sparcs._formats.tables.layout import Layout, surest
from sparcs._formats.tables.numbers import looks_numeric
from sparcs._model.evidence.rows import PASS_FAIL_FORMS, Heading, Row
from sparcs._model.faults import some_of
from sparcs._model.limits import MAX_COUNT
from sparcs._model.scalars import shown
from sparcs._model.units import is_time_unit

_TIMED = ("test_time", "missions", "trials_or_time")
_AMOUNTS = (*PASS_FAIL_FORMS, *_TIMED)
# As spreadsheets write them in the commoner languages.
FLAGS = dict.fromkeys(["true", "yes", "y", "wahr", "vrai", "verdadero", "vero"], True) | (
    dict.fromkeys(["false", "no", "n", "falsch", "faux", "falso"], False)
)
_HAS_FAILED = dict.fromkeys(["fail", "failed", "failure"], True) | dict.fromkeys(
    ["pass", "passed", "success", "successful", "succeeded", "ok"], False
)
# Where the failures may come from, in order, and whether each word there says that a test failed.
_WORDS = {
    "failures": _HAS_FAILED | FLAGS,
    "outcome": _HAS_FAILED | {"f": True, "p": False},
    "successes": _HAS_FAILED | {word: not is_true for word, is_true in FLAGS.items()},
}
_DEMANDS = ("d", "demand", "demands", "trial", "trials")
_ONE_TRIAL = Column("trials", None, "", Rank.JARGON, Heading(0, "trials"), 0, Decimal(1))


class Counts(Layout):
    """The failures are a number, or a word for one test, or the trials less the successes."""

    fields = ("failures", "outcome", *_AMOUNTS, "count", "unit")
    numbers = ("failures", *_AMOUNTS, "count")
    times = ("test_time",)

    @classmethod
    def choose(cls, columns: Sequence[Column], first: Mapping[int, Cell]) -> list[Column]:
        amounts = [column for field in _AMOUNTS for column in _unless_told(columns, field)]
        chosen = [c for c in amounts if c.rank <= Rank.PLAIN or (c.rank == Rank.VAGUE and c.unit)]
        if all(column.rank == Rank.VAGUE for column in chosen):
            chosen = surest(amounts, *_AMOUNTS)
        outcomes = [
            c
            for c in columns
            if c.field != "outcome" or _is_worded(c, first) or c.rank == Rank.TOLD
        ]
        chosen += surest(outcomes, "failures", "outcome")
        if not (source := _source_of_failures(chosen)):
            return chosen
        if source.field == "successes" and all(c.field != "trials" for c in chosen):
            chosen += surest(amounts, "trials")
        if chosen == [source] and _is_worded(source, first):
            chosen.append(_ONE_TRIAL)
        if any(c.field in _TIMED or "demand" in c.words for c in chosen):
            is_timed = any(column.field in _TIMED for column in chosen)
            units = surest(columns, "unit")
            chosen += [c for c in units if is_timed or not looks_numeric(first.get(c.offset))]
        return chosen + surest(columns, "count")

    @classmethod
    def lacks(cls, chosen: Sequence[Column]) -> list[str]:
        source = _source_of_failures(chosen)
        amounts = [column for column in chosen if column.field in _AMOUNTS]
        if source and source.field == "successes":
            return [] if any(column.field == "trials" for column in amounts) else ["failures"]
        wanted = "one of trials, successes, test_time and missions"
        return [need for need, has in (("failures", source), (wanted, amounts)) if not has]

    def __init__(self, chosen: Sequence[Column], reader: CellReader) -> None:
        super().__init__(chosen, reader)
        source = _source_of_failures(chosen)
        assert source, "the layout lacks nothing"
        self._source, self._words = source, _WORDS[source.field]
        self._amounts = [c for c in chosen if c.field in _AMOUNTS and c is not source]
        self._units, self._copies = self.columns.get("unit"), self.columns.get("count")
        # With no column for times, the unit says whether "Demands" holds one.
        self._unit_decides = self._units and all(c.field not in _TIMED for c in self._amounts)
        self._timeless: list[str] = []
        self._seen: dict[Cell, tuple[bool | None, int]] = {}

    def rows(self, component: str, number: int, cells: Sequence[Cell]) -> tuple[Row]:
        reader, cell = self.reader, cells[self._source.offset]
        said, failures = (type(cell) is str and self._seen.get(cell)) or self._failures(cell)
        column = self._amounts[0]
        if len(self._amounts) > 1 or cells[column.offset] in NOT_APPLICABLE:
            column = self._filled(cells, failures)
        form = column.field
        if form == "trials_or_time" or (self._unit_decides and form == "trials"):
            form = self._form_by_unit(cells, column)
        amount: int | Decimal
        if form in PASS_FAIL_FORMS:
            amount, unit = reader.count(cells[column.offset], column), None
        else:
            amount, unit = reader.time(cells, column, self._units)
        if self._copies:
            amount = self._multiplied(amount, cells, form, self._copies)
        if said is None and self._source.field == "successes":
            if form != "trials" or failures > amount:
                cause = f"needs trials, no fewer than its {failures} successes"
                raise CellError(column.heading, cause)
            failures = int(amount) - failures
        if failures and (said or form == "trials" or not amount):
            self._check_failures(number, cells, form, amount, failures, is_word=bool(said))
        date = reader.date(cells)
        return (Row(component, form, amount, unit, failures, date, reader.origin, number),)

    def warnings(self) -> Iterator[str]:
        if self._timeless:
            text = f"rows of the table with failures in no time on test: {some_of(self._timeless)}"
            yield Coded("failures_in_no_time", f"{text}. Other records must give that time")
        if any(column.constant and not column.words for column in self._amounts):
            yield Coded("one_trial_a_row", "each row of the table is taken as one trial")
        time = self.columns.get("test_time")
        if self._units and time and time.rank != Rank.TOLD and not time.unit:
            offset, lines = self._units.offset, self.reader.lines
            units = {cells[offset] for _, cells in lines if cells[time.offset] != ""}
            if {"d", "h"} <= {bare(unit).casefold() for unit in units}:
                text = "the table's unit 'd' is read as days. If it means demands, give "
                advice = f'--column "trials_or_time={time.heading.text}"'
                yield Coded("ambiguous_unit", text + advice)

    def _failures(self, cell: Cell) -> tuple[bool | None, int]:
        """Return whether the cell is a word for a failure, if it is a word, and its count."""
        said = self._words.get(cell.casefold()) if isinstance(cell, str) else None
        if said is None and self._source.field == "outcome":
            cause = f"must be a success or a failure, got {shown(str(cell))}"
            raise CellError(self._source.heading, cause)
        self._seen[cell] = (
            said,
            self.reader.count(cell, self._source) if said is None else int(said),
        )
        return self._seen[cell]

    def _check_failures(
        self,
        number: int,
        cells: Sequence[Cell],
        form: str,
        amount: int | Decimal,
        failures: int,
        *,
        is_word: bool,
    ) -> None:
        heading = self._source.heading
        if form == "trials" and failures > amount:
            raise CellError(heading, f"more failures ({failures}) than trials ({amount})")
        copies = self.reader.count(cells[self._copies.offset], self._copies) if self._copies else 1
        if is_word and (copies > 1 or (form == "trials" and amount > 1)):
            raise CellError(heading, "does not say how many of the row's tests failed; count them")
        if not amount and form not in PASS_FAIL_FORMS:
            self._timeless.append(str(number))

    def _multiplied(
        self, amount: int | Decimal, cells: Sequence[Cell], form: str, copies: Column
    ) -> int | Decimal:
        if form == "successes":
            raise CellError(copies.heading, "multiplies trials or a time, not successes")
        amount *= self.reader.count(cells[copies.offset], copies)
        if form == "trials" and amount > MAX_COUNT:
            raise CellError(copies.heading, f"makes more than {MAX_COUNT:.0e} trials")
        return amount

    def _form_by_unit(self, cells: Sequence[Cell], column: Column) -> str:
        """Under a heading that names demands, `d` is for demands and never for days."""
        unit = bare(cells[self._units.offset]).casefold() if self._units else ""
        if is_time_unit(unit) and unit not in _DEMANDS:
            return "test_time"
        if unit in _DEMANDS or column.field == "trials":
            return "trials"
        cause = "holds demands or a time, so the row needs d or h in a column 'unit'"
        raise CellError(self._units.heading if self._units else column.heading, cause)

    def _filled(self, cells: Sequence[Cell], failures: int) -> Column:
        """Return the column with the row's amount. Trials and successes may both be there."""
        filled = [column for column in self._amounts if cells[column.offset] not in NOT_APPLICABLE]
        if len(filled) > 1 and len({column.field in PASS_FAIL_FORMS for column in filled}) > 1:
            filled = [c for c in filled if not _says_none(cells, c, failures)] or filled
        if len(filled) == 1:
            return filled[0]
        if not filled:
            wanted = " or ".join(dict.fromkeys(column.field for column in self._amounts))
            wanted = wanted.replace("trials_or_time", "demands or a time")
            raise CellError(self._amounts[0].heading, f"is empty; the row needs {wanted}")
        filled.sort(key=lambda column: column.offset)
        if sorted(column.field for column in filled) != ["successes", "trials"]:
            cause = f"the row also has {filled[0].heading.text!r}; give one of them"
            raise CellError(filled[1].heading, cause)
        successes, trials = sorted(filled)
        passed, tried = (self.reader.count(cells[it.offset], it) for it in (successes, trials))
        if passed + failures != tried:
            cause = f"{passed} successes and {failures} failures are not {tried} trials"
            raise CellError(trials.heading, cause)
        return trials


def _unless_told(columns: Sequence[Column], field: str) -> list[Column]:
    """A table may have times in several units, but the user's word displaces all the others."""
    rivals = [column for column in columns if column.field == field]
    return [column for column in rivals if column.rank == Rank.TOLD] or rivals


def _source_of_failures(chosen: Sequence[Column]) -> Column | None:
    return next((column for field in _WORDS for column in chosen if column.field == field), None)


def _is_worded(column: Column, first: Mapping[int, Cell]) -> bool:
    return str(first.get(column.offset)).casefold() in _WORDS[column.field]


def _says_none(cells: Sequence[Cell], column: Column, failures: int) -> bool:
    """Some tables put 0 for the kind of test that was not run. No successes can be a record."""
    is_zero = re.fullmatch(r"0([.,]0*)?", str(cells[column.offset]))
    return bool(is_zero) and not (failures and column.field == "successes")
