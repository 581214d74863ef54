"""The layout of single lives: an age, and whether the unit failed or was suspended at it."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from sparcs._errors import Coded, InputError
from sparcs._formats.tables.cells import NOT_APPLICABLE, CellError, CellReader, Column, bare
from sparcs._formats.tables.counts import FLAGS
from sparcs._formats.tables.grid import Cell
from sparcs._formats.tables.headings import Rank, by_heading
from sparcs._formats.tables.layout import Layout, surest
from sparcs._formats.tables.numbers import looks_numeric
from sparcs._model.evidence.life_rows import after_in, as_life, state_of
from sparcs._model.evidence.rows import Row
from sparcs._model.scalars import shown
from sparcs._model.units import is_time_unit

# Each holds a row's age. All but the first also tell its state, if no other column does.
_AGES = ("time", "before", "failure_time", "suspension_time")
_STATE_BY_AGE = {"failure_time": "F", "suspension_time": "S", "before": "L"}
_STATES = ("state", "failed", "suspended")
_USES = ("cycles", "km", "kilometres", "kilometers", "miles", "revolutions", "landings")
_HEADINGS = {
    "time": "time, times, age, life, lifetime, life time, state end time, time to f or s, "
    "time to event, event time, survival time, mileage, distance, odometer, " + ", ".join(_USES),
    "before": "before, upper, upper time, right, interval end, found at, found failed at",
    "failure_time": "failure time, failure times, time to failure, times to failure, ttf, "
    "time failed, time of failure, age at failure, failure age, "
    + ", ".join(f"{use} to failure" for use in (*_USES, "hours", "days")),
    "suspension_time": "suspension time, suspension times, time to suspension, censoring time, "
    "censor time, censored time",
    "after": "after, lower, lower time, left, interval start, last inspected, last inspection, "
    "previous inspection, last good, last ok, last seen working",
    "state": "state, status, state f or s, f or s, f s, s or f, s f, failed or suspended, event, "
    "event type, event observed, observed, censor, cens, censoring, censor code, censoring type, "
    "censoring indicator, delta, condition, unit state, unit status",
    "failed": "failed, failure, fail, is failed, has failed",
    "suspended": "suspended, suspension, suspensions, censored, is censored, right censored, "
    "survived",
    "count": "count, number in state, quantity, qty, n, number, freq, frequency, number of units, "
    "no of units, unit count",
    "serial": "serial, serial number, serial no, serial num, sn, s n, unit serial, vin",
    "entry": "start, start time, start age, entry, entry time, entry age, age at entry, from",
    # These often just number the rows of one table, so they tie no rows together unless told to.
    "label": "id, unit id, unit no, unit number, specimen, specimen id, sample, sample id, no",
}
_NEVER = frozenset({"inf", "Inf", "INF", "infinity", "\N{INFINITY}", "*", *NOT_APPLICABLE})
_FLAGS: Mapping[str, bool] = FLAGS | {"1": True, "0": False}
_FEWEST_NUMBERED = 4


class LifeTable(Layout):
    """The state is a word, a flag, the column that holds the age, or counts of both states."""

    fields = (*_AGES, "after", *_STATES, "count", "serial", "unit")
    numbers = (*_AGES, "after", "failed", "suspended", "count")
    times = (*_AGES, "after", "entry", "test_time")
    headings = by_heading(_HEADINGS)

    @classmethod
    def choose(cls, columns: Sequence[Column], first: Mapping[int, Cell]) -> list[Column]:
        own = [found for column in columns if (found := _as_own(column, columns, first))]
        chosen = [
            column for field in (*cls.fields, "label", "entry") for column in surest(own, field)
        ]
        states = [column for column in chosen if column.field in _STATES]
        if sorted(column.field for column in states) != ["failed", "suspended"]:
            # Words say more than a flag, and a flag says more than a code.
            states = surest(states, *_STATES)
            states.sort(key=lambda c: (not state_of(str(first.get(c.offset))), c.field == "state"))
            states = [c for c in states if c.field == states[0].field]
        chosen = [column for column in chosen if column.field not in _STATES] + states
        ages = [column for column in chosen if column.field in (*_AGES, "after")]
        if any(column.field == "time" and column.rank == Rank.TOLD for column in ages):
            chosen = [c for c in chosen if c.field not in _AGES or c.rank == Rank.TOLD]
        # A title such as "Failure times" is no header.
        is_filled = any(looks_numeric(first.get(column.offset)) for column in ages)
        return chosen if states or is_filled else []

    @classmethod
    def lacks(cls, chosen: Sequence[Column]) -> list[str]:
        fields = {column.field for column in chosen}
        has_age = not fields.isdisjoint(_AGES)
        is_plain = (
            has_age and "time" not in fields and ("before" not in fields or "after" in fields)
        )
        has_state = is_plain or not fields.isdisjoint(_STATES)
        return [need for need, has in (("time", has_age), ("state", has_state)) if not has]

    @classmethod
    def is_meant(cls, chosen: Sequence[Column], as_counts: Sequence[Column]) -> bool:
        """Say whether the header speaks of lives, and not of the counts that it may also fit."""
        if any(c.rank == Rank.TOLD and c.field in (*_STATES, "after", "serial") for c in chosen):
            return True
        has_counts = any(column.field in ("failures", "successes") for column in as_counts)
        has_trials = any(column.field == "trials" and column.words != "n" for column in as_counts)
        return any(column.field == "state" for column in chosen) and not (has_counts or has_trials)

    def __init__(self, chosen: Sequence[Column], reader: CellReader) -> None:
        super().__init__(chosen, reader)
        self._ages = [column for column in chosen if column.field in _AGES]
        self._states = [column for column in chosen if column.field in _STATES]
        self._after, self._count, self._serial, self._label, self._units = map(
            self.columns.get, ("after", "count", "serial", "label", "unit")
        )
        self._state_of: dict[Cell, str] = {}
        self._labels: set[tuple[str, Cell]] = set()
        self._ask_of_codes()
        self._ask_of_numbering()
        self._ask_of_entry()

    def rows(self, component: str, number: int, cells: Sequence[Cell]) -> Iterator[Row]:
        reader, count, serial, after = self.reader, 1, None, None
        if self._count and cells[self._count.offset] not in NOT_APPLICABLE:
            count = reader.count(cells[self._count.offset], self._count)
        if self._serial and cells[self._serial.offset] not in NOT_APPLICABLE:
            serial = reader.name(cells[self._serial.offset], self._serial)
        elif self._label:
            self._check_label(component, number, cells[self._label.offset], self._label)
        if self._after and cells[self._after.offset] not in _NEVER:
            after = reader.time(cells, self._after, self._units)
        for column, state, units in self._lives(cells, after is not None):
            age, unit = reader.time(cells, column, self._units)
            row = Row(component, "time", age, unit, 0, reader.date(cells), reader.origin, number)
            try:
                yield as_life(row, state, count * units, after and after_in(unit, *after), serial)
            except ValueError as error:
                raise CellError((self._after or column).heading, error) from None

    def warnings(self) -> Iterator[str]:
        if not self._states and [column.field for column in self._ages] == ["failure_time"]:
            yield Coded(
                "read_as_lives",
                "the table has no state, so each row is taken as a failure. Units that have not "
                "failed must be in it too",
            )
        if [c.field for c in self._states] == ["failed"] and self._states[0].rank != Rank.TOLD:
            yield Coded(
                "read_as_lives",
                f"each row of the table is taken as a life, with {self._states[0].heading.text!r} "
                "as its state; a total over several units is no life",
            )

    def _lives(self, cells: Sequence[Cell], has_after: bool) -> list[tuple[Column, str, int]]:
        """Return the column of the age, the state and the count of each life in a row."""
        filled = [c for c in self._ages if cells[c.offset] not in _NEVER]
        if not filled and not (has_after and self._after):
            raise CellError(self._ages[0].heading, "has no number; the row needs the unit's age")
        if not self._states:
            if not filled and self._after:
                return [(self._after, "S", 1)]
            return [(column, _STATE_BY_AGE[column.field], 1) for column in filled]
        if len(filled) > 1:
            cause = f"the row also has {filled[0].heading.text!r}; say which is the age, with "
            raise CellError(filled[1].heading, f"{cause}--column time=HEADING")
        if len(self._states) == 1:
            states = [(self._state(cells[self._states[0].offset], self._states[0]), 1)]
        else:
            counts = [(c, self._how_many(cells[c.offset], c)) for c in self._states]
            states = [("F" if c.field == "failed" else "S", count) for c, count in counts]
            states = [each for each in states if each[1]] or states[:1]
        column = filled[0] if filled else self._after
        if column is None or (not filled and any(state != "S" for state, _ in states)):
            raise CellError(self._ages[0].heading, "is empty; a failure needs the age it came by")
        found = "L" if column.field == "before" else "F"
        return [(column, found if state == "F" else state, count) for state, count in states]

    def _state(self, cell: Cell, column: Column) -> str:
        if known := self._state_of.get(cell):
            return known
        state, flag = state_of(str(cell)), _flag(cell)
        if flag is not None and column.field != "state":
            state = "F" if flag == (column.field == "failed") else "S"
        if state is None:
            wanted = "F for failed or S for suspended" if column.field == "state" else "1 or 0"
            got = f"got {shown(str(cell))}" if cell != "" else "but is empty"
            raise CellError(column.heading, f"must be {wanted}, {got}")
        return self._state_of.setdefault(cell, state)

    def _how_many(self, cell: Cell, column: Column) -> int:
        if cell in NOT_APPLICABLE:
            return 0
        flag = _flag(cell)
        return self.reader.count(cell, column) if flag is None else int(flag)

    def _check_label(self, component: str, number: int, cell: Cell, column: Column) -> None:
        if (component, cell) in self._labels and cell not in NOT_APPLICABLE:
            name = _quoted(column.heading.text)
            cause = (
                f"{shown(str(cell))} is in an earlier row too. If those are one unit, give "
                f"--column serial={name}; if not, --column ignore={name} or component={name}"
            )
            self._ask(number, column, cause)
        self._labels.add((component, cell))

    def _ask_of_codes(self) -> None:
        """In some programs 1 is a failure, and in others it is a suspension."""
        if not (column := self.columns.get("state")):
            return
        cells = {cells[column.offset]: number for number, cells in reversed(self.reader.lines)}
        if not (codes := sorted(filter(_is_coded, cells), key=cells.__getitem__)):
            return
        name = _quoted(column.heading.text)
        yes = next((str(code) for code in codes if _flag(code)), "1")
        cause = (
            f"{yes} could mean failed or suspended. If it means failed, give --column "
            f"failed={name}; if it means suspended (censored), give --column suspended={name}"
        )
        if any(_flag(code) is None for code in codes):
            cause = "has numbers, which programs use in different ways; write F and S"
        self._ask(cells[codes[0]], column, cause)

    def _ask_of_numbering(self) -> None:
        column, lines = self._count, self.reader.lines
        if column and column.rank != Rank.TOLD and len(lines) >= _FEWEST_NUMBERED:
            cells = (str(cells[column.offset]) for _, cells in lines)
            if all(cell == str(place) for place, cell in enumerate(cells, start=1)):
                name = _quoted(column.heading.text)
                cause = (
                    f"seems to number the rows. If so, give --column ignore={name}; if it counts "
                    f"units, give --column count={name}"
                )
                self._ask(lines[0][0], column, cause)

    def _ask_of_entry(self) -> None:
        """Lives that were watched only from some age on would give too hopeful a fit."""
        if not (column := self.columns.get("entry")):
            return
        for number, cells in self.reader.lines:
            if looks_numeric(cell := cells[column.offset]) and _flag(cell) is not False:
                name = _quoted(column.heading.text)
                cause = (
                    f"is not understood. If it is the last inspection passed, give --column "
                    f"after={name}. If each unit was watched from new, and its time is its whole "
                    f"age, give --column ignore={name}. Units that were first seen at some age "
                    "cannot be taken"
                )
                self._ask(number, column, cause)

    def _ask(self, row: int, column: Column, cause: str) -> None:
        """Refuse the whole table, with one question and not one for each row."""
        fault = self.reader.origin.fault(row, column.heading, Coded("unclear_header", cause))
        raise InputError(fault)


def _as_own(column: Column, all_of: Sequence[Column], first: Mapping[int, Cell]) -> Column | None:
    """Return what a column means among lives, where its heading is one that all tables share."""
    fields, cell = {each.field for each in all_of}, first.get(column.offset, "")
    match column.field:
        case "test_time":
            return column._replace(field="time")
        case "outcome" if state_of(str(cell)):
            return column._replace(field="state")
        case "failures" if "suspended" in fields or column.rank == Rank.TOLD:
            return column._replace(field="failed", rank=Rank.VAGUE)
        case "unit" if column.rank != Rank.TOLD and column.words in ("unit", "units"):
            if is_time_unit(bare(cell)) or bare(cell).casefold() in _USES:
                return column
            is_count = column.words == "units" and looks_numeric(cell)
            return column._replace(field="count" if is_count else "label", rank=Rank.VAGUE)
        case "time" | "failure_time" if column.unit is None:
            use = column.words.partition(" ")[0]
            return column._replace(unit=use) if use in _USES else column
    return column


def _flag(cell: object) -> bool | None:
    if isinstance(cell, Decimal):
        return bool(cell) if cell in (0, 1) else None
    return _FLAGS.get(str(cell).casefold().removesuffix(".0").removesuffix(",0"))


def _is_coded(cell: object) -> bool:
    return _flag(cell) is not None or looks_numeric(cell)


def _quoted(heading: str) -> str:
    return heading if heading.isalnum() else f'"{heading}"'
