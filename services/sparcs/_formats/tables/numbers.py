"""Numbers as tables spell them. The table as a whole shows what a comma or a point means."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple

from sparcs._model.limits import MAX_COUNT, MAX_MAGNITUDE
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


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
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
    cell = _CELL.fullmatch(text)
    if cell is None or not cell["digits"].strip(".,"):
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


class Numbers:
    """Reads the cells of one table. `cells` are all those that should hold numbers."""

    def __init__(self, cells: Iterable[object], lone_point: LonePoint) -> None:
        self._lone_point = lone_point
        self._certain: dict[object, Amount] = {}
        self._doubtful: dict[object, dict[str, Amount]] = {}
        marks: set[str] = set()
        for cell in cells:
            if isinstance(cell, Decimal):
                self._certain[cell] = Amount(cell)
            elif isinstance(cell, str) and (readings := _readings(cell)):
                if len(readings) == 1:
                    marks.update(readings)
                if len(readings) == 1 or readings["."] == readings[","]:
                    self._certain[cell] = readings.popitem()[1]
                else:
                    self._doubtful[cell] = readings
        self._marks = marks
        # A cell whose point was taken for a decimal one without proof.
        self.guessed: str | None = None

    def amount(self, cell: object) -> Amount:
        """Raises ValueError with the cause."""
        found = self._certain.get(cell) or self._decided(cell, is_count=False)
        if not _SMALLEST <= found.value <= _LARGEST and found.value:
            rule = "cannot be negative" if found.value < 0 else "is out of range"
            raise ValueError(f"{rule}, got {shown(str(cell))}")
        return found

    def count(self, cell: object) -> Decimal:
        value, unit = self._certain.get(cell) or self._decided(cell, is_count=True)
        if value < 0:
            raise ValueError(f"cannot be negative, got {shown(str(cell))}")
        if unit or value > MAX_COUNT or value != value.to_integral_value():
            rule = f"{MAX_COUNT:.0e} or less" if value > MAX_COUNT else "a whole number"
            raise ValueError(f"must be {rule}, got {shown(str(cell))}")
        return value

    def _decided(self, cell: object, *, is_count: bool) -> Amount:
        if cell not in self._doubtful:
            raise ValueError(f"must be a number, got {shown(str(cell))}")
        readings, text = self._doubtful[cell], str(cell)
        small, large = sorted(readings.values())
        if len(self._marks) == 1:
            [mark] = self._marks
            # Nobody writes a count of one as 1,000, whatever the other cells show.
            if not (is_count and readings[mark] is small):
                return readings[mark]
        elif readings["."] is small and not self._marks and not is_count:
            if self._lone_point == "decimal":
                return small
            if self._lone_point == "likely decimal" and small.value.as_tuple().digits[-1]:
                self.guessed = text
                return small
        raise ValueError(
            f"{text!r} is ambiguous: it could be {large.value:f} or {small.value.normalize():f}. "
            "Write it with no thousands separator, or with other than three decimals"
        )
