"""Numbers as tables spell them. The table as a whole shows what a comma or a point means."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

from sparcs._model.limits import MAX_COUNT, MAX_MAGNITUDE
from sparcs._model.lookalikes import NARROW
from sparcs._model.scalars import shown
from sparcs._model.units import standard_unit

# What a point before three digits is taken for, where no other number in the table shows.
LonePoint = Literal["decimal", "likely decimal", "unknown"]

_SPACES = " \u00a0\u2009\u202f'\u2019_"
_CELL = re.compile(
    rf"(?P<sign>[-+\u2212]?)(?P<digits>[0-9.,](?:[0-9.,{_SPACES}]{{0,150}}[0-9.,])?)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,3})?\s*(?P<unit>[^\W\d_]+)?\.?"
)


def _spelling(mark: str, other: str) -> re.Pattern[str]:
    """Groups are of three, or in the Indian way, of two before the last three."""
    grouped = (
        rf"[1-9][0-9]{{0,2}}(?P<gap>[{other}{_SPACES}])(?:[0-9]{{3}}(?P=gap))*[0-9]{{3}}"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
    )
    return re.compile(rf"(?P<whole>{grouped}|[0-9]*)(?:[{mark}](?P<fraction>[0-9]*))?")


_OTHER_MARK = {".": ",", ",": "."}
_SPELLINGS = {mark: _spelling(mark, other) for mark, other in _OTHER_MARK.items()}
_LONE_MARK = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SMALLEST, _LARGEST = Decimal(repr(1 / MAX_MAGNITUDE)), Decimal(repr(MAX_MAGNITUDE))


class Amount(NamedTuple):
    value: Decimal
    unit: str | None = None


def looks_numeric(cell: object) -> bool:
    return isinstance(cell, Decimal) or (isinstance(cell, str) and bool(_readings(cell.strip())))


def _readings(text: str) -> dict[str, Amount]:
    """Return what the text is worth under each decimal mark that it could have."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_SPELLINGS, Amount(Decimal(text)))
    cell = _CELL.fullmatch(text if text.isascii() else text.translate(NARROW))
    if cell is None or not cell["digits"].strip(".,") or not (cell["unit"] or "h").isalpha():
        return {}
    sign, exponent = "-" if cell["sign"] not in "+" else "", cell["exponent"] or ""
    unit = standard_unit(cell["unit"]) if cell["unit"] else None
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        found = spelling.fullmatch(cell["digits"])
        if found and not (exponent and found["gap"]):
            whole = found["whole"]
            whole = whole if whole.isdigit() else re.sub(r"\D", "", whole)
            value = Decimal(f"{sign}0{whole}.{found['fraction'] or ''}{exponent}")
            readings[mark] = Amount(value, unit)
    return readings


def _decimal_marks(cells: Sequence[object]) -> set[str]:
    """Return the marks that some cell cannot be read without."""
    texts = [cell for cell in cells if type(cell) is str and not cell.isdigit()]
    marks = set()
    for mark, other in _OTHER_MARK.items():
        telling = (text for text in texts if mark in text or text.count(other) > 1)
        if any(_readings(text).keys() == {mark} for text in filter(_is_not_lone, telling)):
            marks.add(mark)
    return marks


def _is_not_lone(text: str) -> bool:
    return not _LONE_MARK.fullmatch(text)


class Numbers:
    """Reads the cells of one table. `cells` are all those that should hold numbers."""

    def __init__(self, cells: Sequence[object], lone_point: LonePoint) -> None:
        self._lone_point = lone_point
        self._marks = _decimal_marks(cells)
        # A cell whose point was taken for a decimal one without proof.
        self.guessed: str | None = None
        # The spelling that nearly all cells of this table have, which needs no second thought.
        self._mark, self._gap = (",", ".") if self._marks == {","} else (".", ",")
        whole, fraction = "[0-9]{1,15}", f"(?:[{self._mark}][0-9]{{1,20}})?"
        if len(self._marks) == 1:
            whole += f"|[1-9][0-9]{{0,2}}(?:[{self._gap}][0-9]{{3}}){{1,4}}"
        elif self._marks or lone_point != "decimal":
            fraction = ""
        self._is_usual = re.compile(f"(?:{whole}){fraction}").fullmatch

    def amount(self, cell: object) -> tuple[Decimal, str | None]:
        """Return the number, and the unit that follows it. Raises ValueError with the cause."""
        if type(cell) is str and self._is_usual(cell):
            return Decimal(cell.replace(self._gap, "").replace(self._mark, ".")), None
        value, unit = (cell, None) if isinstance(cell, Decimal) else self._read(cell, False)
        if not _SMALLEST <= value <= _LARGEST and value:
            rule = "cannot be negative" if value < 0 else "is out of range"
            raise ValueError(f"{rule}, got {shown(str(cell))}")
        return value, unit

    def count(self, cell: object) -> int:
        if type(cell) is str and len(cell) <= 15 and cell.isascii() and cell.isdigit():
            return int(cell)
        value, unit = (cell, None) if isinstance(cell, Decimal) else self._read(cell, True)
        if value < 0:
            raise ValueError(f"cannot be negative, got {shown(str(cell))}")
        if unit or value > MAX_COUNT or value != value.to_integral_value():
            rule = f"{MAX_COUNT:.0e} or less" if value > MAX_COUNT else "a whole number"
            raise ValueError(f"must be {rule}, got {shown(str(cell))}")
        return int(value)

    def _read(self, cell: object, is_count: bool) -> Amount:
        readings = _readings(cell) if isinstance(cell, str) else {}
        if not readings:
            raise ValueError(f"must be a number, got {shown(str(cell))}")
        small, large = min(readings.values()), max(readings.values())
        if small == large:
            return small
        if len(self._marks) == 1:
            # Nobody writes a count of one as 1,000, whatever the other cells show.
            if not (is_count and readings[self._mark] is small):
                return readings[self._mark]
        elif readings["."] is small and not self._marks and not is_count:
            if self._lone_point == "decimal":
                return small
            if self._lone_point == "likely decimal" and small.value.as_tuple().digits[-1]:
                self.guessed = min(self.guessed or str(cell), str(cell))
                return small
        raise ValueError(
            f"{cell!r} is ambiguous: it could be {large.value:f} or {small.value.normalize():f}. "
            "Write it with no thousands separator, or with other than three decimals"
        )
