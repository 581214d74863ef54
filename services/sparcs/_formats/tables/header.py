"""Decides whether a row is a header, and what each of its columns holds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from itertools import count

from sparcs._errors import Coded, Fault, InputError
from sparcs._formats.tables.cells import Column, bare
from sparcs._formats.tables.counts import Counts
from sparcs._formats.tables.grid import Cell
from sparcs._formats.tables.headings import (
    HARMLESS_REMARKS,
    NAMES,
    Meaning,
    Rank,
    own_meaning,
    parts_of,
    shared_meaning,
    unit_in,
    words_of,
)
from sparcs._formats.tables.layout import Layout, surest
from sparcs._formats.tables.lives import LifeTable
from sparcs._formats.tables.numbers import looks_numeric
from sparcs._formats.tables.options import TableOptions, Told
from sparcs._formats.tables.outages import Outages
from sparcs._model.evidence.rows import Heading, Origin
from sparcs._model.units import is_time_unit, standard_unit

LAYOUTS: list[type[Layout]] = [
    Counts,
    LifeTable,
    Outages,
]

_UNNAMED = "part"
_LONGEST_HEADING = 60
_NO_UNIT = (*HARMLESS_REMARKS, "-", "#", "yyyy-mm-dd")
# In a table of one part, these more likely name each unit or each test.
_LOOSE_NAMES = ("name", "id", "event", "unit name")


@dataclass(slots=True)
class Header:
    """A row as a header: it is one if nothing is `missing`. A row of units may follow it."""

    titles: Sequence[Cell]
    component: Column | None = None
    date: Column | None = None
    layouts: dict[type[Layout], list[Column]] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    has_units_below: bool = False
    # Another reading of a table of counts, for those of its components that have `life:`.
    as_lives: "Header | None" = None

    @property
    def columns(self) -> list[Column]:
        chosen = (column for own in self.layouts.values() for column in own)
        return [column for column in (self.component, self.date, *chosen) if column]

    @property
    def numeric(self) -> list[Column]:
        return [c for kind, own in self.layouts.items() for c in own if c.field in kind.numbers]


def header_of(
    titles: Sequence[Cell], below: Sequence[Sequence[Cell]], options: TableOptions
) -> Header:
    """`below` are the next two rows, which settle what the headings alone cannot."""
    found = {kind: list(_columns(titles, kind, options)) for kind in LAYOUTS}
    header = Header(titles)
    if below and _holds_units(below[0], found, not options.component):
        found = {kind: [_in_unit(c, kind, below[0]) for c in own] for kind, own in found.items()}
        header.has_units_below, below = True, below[1:]
    first = dict(enumerate(below[0] if below else ()))
    header.component = _component(found[Counts], first, options)
    header.date = next(iter(surest(found[Counts], "date")), None)
    taken = {column.offset for column in (header.component, header.date) if column}
    chosen = {
        kind: kind.choose([c for c in own if c.constant or c.offset not in taken], first)
        for kind, own in found.items()
    }
    lacks = {kind: kind.lacks(own) for kind, own in chosen.items()}
    wants_lives = options.are_lives or LifeTable.is_meant(chosen[LifeTable], chosen[Counts])
    for kind in sorted(LAYOUTS, key=lambda kind: not (wants_lives and kind is LifeTable)):
        if not lacks[kind] and (kind.stands_beside or all(k.stands_beside for k in header.layouts)):
            header.layouts[kind] = chosen[kind]
    header.missing = [] if header.component else ["component"]
    header.missing += [] if header.layouts else lacks[LifeTable if wants_lives else Counts]
    if header.missing:
        return header
    if Counts in header.layouts and not lacks[LifeTable]:
        header.as_lives = replace(header, layouts={LifeTable: chosen[LifeTable]})
        _place_constants(header.as_lives)
    _place_constants(header)
    return header


def check_header(header: Header, options: TableOptions, origin: Origin, row: int) -> None:
    """Refuse two columns of one meaning, and tell `origin` where each field is."""
    shared = list(_columns(header.titles, Counts, options))
    twins = [c for c in shared if header.component and c[:4] == header.component[:4]]
    for columns in (twins, surest(shared, "date"), *header.layouts.values()):
        seen: dict[tuple[str, str | None], Column] = {}
        for column in sorted(columns, key=lambda column: column.offset):
            if (other := seen.setdefault((column.field, column.unit), column)) is not column:
                cause = (
                    f"column {other.heading.column}, {other.heading.text!r}, holds the "
                    f"{column.field} too; keep one, or say which counts with --column"
                )
                raise InputError(origin.fault(row, column.heading, Coded("unclear_header", cause)))
    origin.headings = {column.field: column.heading for column in header.columns}
    if header.component and header.component.constant:
        options.used.add("component")


def meanings() -> list[str]:
    """Return all that a user may say a heading means."""
    own = (field for kind in LAYOUTS for field in kind.fields)
    return list(dict.fromkeys(["component", *own, "date", "ignore"]))


def is_ignored(title: Cell, number: int, options: TableOptions) -> bool:
    return any(it.meaning == "ignore" and _matches(it, title, number) for it in options.columns)


def _columns(titles: Sequence[Cell], kind: type[Layout], options: TableOptions) -> Iterator[Column]:
    unmatched = dict.fromkeys(told for told in options.columns if told.meaning != "ignore")
    for offset, title in enumerate(titles):
        text, meaning = " ".join(str(title).split()), None
        said = [told for told in options.columns if _matches(told, title, offset + 1)]
        if told := next((told for told in said if told.meaning != "ignore"), None):
            meaning = _told_meaning(told, text, kind)
            options.used.add(told)
            unmatched.pop(told, None)
        elif not said and isinstance(title, str) and 0 < len(text) <= _LONGEST_HEADING:
            meaning = own_meaning(text, kind.headings, kind.times) or shared_meaning(text)
        if meaning:
            yield Column(*meaning, Heading(offset + 1, text), offset)
    for told in unmatched:
        meaning = _told_meaning(told, "", kind)
        if meaning.field in kind.numbers and looks_numeric(told.heading):
            options.used.add(told)
            yield Column(*meaning, Heading(0, "=".join(told)), -1, told.heading)


def _matches(told: Told, title: Cell, number: int) -> bool:
    """Letter case and punctuation do not count, and * stands for any text."""
    text = str(title) or f"column {number}"
    if "*" in told.heading and fnmatchcase(text.casefold(), told.heading.casefold()):
        return True
    wanted = _key(told.heading)
    return wanted in (_key(text), _key(parts_of(text)[0]))


def _key(heading: str) -> str:
    return words_of(heading).replace(" ", "") or heading.strip()


def _told_meaning(told: Told, title: str, kind: type[Layout]) -> Meaning:
    """A meaning is a field, or a plain heading such as `hours`, which then gives the unit."""
    field, unit = told.meaning, None
    if field not in kind.fields and (shared_meaning(field) or field not in meanings()):
        own = (own_meaning(field, each.headings, each.times) for each in (kind, *LAYOUTS))
        if not (meaning := shared_meaning(field) or next(filter(None, own), None)):
            cause = f"unknown meaning {field!r}; use one of {', '.join(meanings())}"
            raise InputError(Fault(cause, ("columns",), code="invalid_value"))
        field, unit = meaning.field, meaning.unit
    if field in kind.times:
        unit = unit or unit_in(title)
    return Meaning(field, unit, words_of(title) or field, Rank.TOLD)


def _component(
    columns: Sequence[Column], first: Mapping[int, Cell], options: TableOptions
) -> Column | None:
    names = [column for column in columns if column.field == "component"]
    if told := [column for column in names if column.rank == Rank.TOLD]:
        return told[0]
    # A catalogue has a column that counts the components of each row.
    counting = [c for c in names if c.words == "components" and looks_numeric(first.get(c.offset))]
    names = [column for column in names if column not in counting] or names
    best = min(names, key=lambda column: NAMES.index(column.words), default=None)
    is_plain = best is not None and best.rank == Rank.PLAIN
    if options.component and not (best and is_plain and best.words not in _LOOSE_NAMES):
        return Column("component", None, "", Rank.TOLD, Heading(0, ""), -1, options.component)
    if options.are_lives and (best is None or best.words in ("id", "event")):
        return Column("component", None, "", Rank.VAGUE, Heading(0, ""), -1, _UNNAMED)
    for unit in () if is_plain else surest(columns, "unit"):
        if unit.rank == Rank.PLAIN and not (
            best and is_time_unit(bare(first.get(unit.offset, "")))
        ):
            return unit._replace(field="component")
    return best


def _place_constants(header: Header) -> None:
    """Constants follow each row's own cells, so they are counted from the end."""
    places = count(-1, -1)

    def placed(column: Column) -> Column:
        return column if column.constant is None else column._replace(offset=next(places))

    header.component = header.component and placed(header.component)
    header.layouts = {kind: list(map(placed, own)) for kind, own in header.layouts.items()}


def _holds_units(
    row: Sequence[Cell], found: Mapping[type[Layout], list[Column]], is_named: bool
) -> bool:
    """Say whether the row has units of the time columns, and nothing else."""
    cells = [str(cell).strip("()[] ") for cell in row]
    if not all(cell.casefold() in _NO_UNIT or is_time_unit(cell) for cell in cells):
        return False
    fits: dict[int, bool] = {}
    for kind, own in found.items():
        for column in (c for c in own if 0 <= c.offset < len(cells)):
            if is_time_unit(cell := cells[column.offset]):
                agrees = column.field in kind.times and column.unit in (None, standard_unit(cell))
                fits[column.offset] = fits.get(column.offset, False) or agrees
    # With no name in it, a row that says only "no" is a test that did not fail.
    return all(fits.values()) and (
        is_named or bool(fits) or {"n", "no"}.isdisjoint(map(str.casefold, cells))
    )


def _in_unit(column: Column, kind: type[Layout], units: Sequence[Cell]) -> Column:
    cell = str(units[column.offset]).strip("()[] ") if 0 <= column.offset < len(units) else ""
    has_unit = column.field in kind.times and is_time_unit(cell)
    return column._replace(unit=standard_unit(cell)) if has_unit else column
