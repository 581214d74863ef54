"""The cells of an XLSX workbook, as it shows them.

openpyxl takes several times as long, and the faster readers give an error, or a formula that was
never worked out, as a blank cell.
"""

import datetime
import re
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from xml.etree.ElementTree import Element

from sparcs._formats.tables.grid import MOST_CELLS, Cell, Grid, Line, Padded, Timed, Unreadable
from sparcs._formats.tables.package import Package, refusing_damage
from sparcs._model.evidence.rows import Origin
from sparcs._model.units import is_time_unit, standard_unit

_BUILT_IN_DATES = (*range(14, 23), *range(27, 37), 45, 47, *range(50, 59))
_BUILT_IN_FORMATS = dict.fromkeys(map(str, _BUILT_IN_DATES), "d") | {
    "9": "%",
    "10": "%",
    "46": "[h]",
}
_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")
_NEVER_WORKED_OUT = Unreadable("is a formula with no saved value; open the workbook and save it")
_PLACEHOLDERS, _OFF = ("0", "", None), ("0", "false")
# A spreadsheet keeps this many digits. What follows them is the noise of its formulas.
_DIGITS = 15


def sheets_of_workbook(data: bytes, file: str | None) -> dict[str, Grid]:
    with refusing_damage(file):
        book = _Workbook(Package(data, file))
    return {name: Grid(Origin(file), book.lines(part)) for name, part in book.sheets.items()}


class _Workbook:
    def __init__(self, package: Package) -> None:
        self._package = package
        [main] = [part for kind, part in package.links("").values() if kind == "officeDocument"]
        links = package.links(main)
        self.sheets = {}
        for sheet in package.children(main, "{*}sheets"):
            [link] = [value for key, value in sheet.items() if key.endswith("}id")]
            if links[link][0] == "worksheet":
                self.sheets[sheet.attrib["name"]] = links[link][1]
        is_1904 = any(each.get("date1904") in ("1", "true") for each in package.children(main, "."))
        self._first_day = datetime.date(1904, 1, 1) if is_1904 else datetime.date(1899, 12, 30)
        calc = next((it.attrib for it in package.children(main, ".") if "calcPr" in it.tag), {})
        # A program that cannot work out formulas saves each as 0, and asks Excel to do it.
        self._has_placeholders = calc.get("fullCalcOnLoad") in ("1", "true")
        self._is_stale = (
            not {calc.get("calcOnSave"), calc.get("calcCompleted")}.isdisjoint(_OFF)
            and calc.get("calcMode") == "manual"
        )
        parts = dict(links.values())
        self._styles = self._meanings_of_styles(parts["styles"]) if "styles" in parts else {}
        strings = package.children(parts["sharedStrings"], ".") if "sharedStrings" in parts else ()
        self._strings = [_text_of(string) for string in strings]

    def lines(self, part: str) -> Iterator[Line]:
        number = size = 0
        with refusing_damage(self._package.file):
            for row in self._package.children(part, "{*}sheetData"):
                number = int(row.get("r", number + 1))
                cells = self._cells(row)
                if (size := size + len(cells)) > MOST_CELLS:
                    self._package.refuse(f"spans more than {MOST_CELLS:,} cells")
                if cells.count("") < len(cells):
                    yield number, tuple(cells)

    def _meanings_of_styles(self, part: str) -> dict[str, str]:
        """Return the meaning of each style that changes what a number says."""
        codes = _BUILT_IN_FORMATS | {
            each.attrib["numFmtId"]: each.attrib["formatCode"][:255]
            for each in self._package.children(part, "{*}numFmts")
        }
        styles = enumerate(self._package.children(part, "{*}cellXfs"))
        meanings = {str(n): _meaning(codes.get(each.get("numFmtId", ""), "")) for n, each in styles}
        return {index: meaning for index, meaning in meanings.items() if meaning}

    def _cells(self, row: Element) -> list[Cell]:
        namespace = row.tag.removesuffix("row")
        value_tag = f"{namespace}v"
        cells: list[Cell] = []
        for cell in row.findall(f"{namespace}c"):
            kind, text = cell.get("t", "n"), cell.findtext(value_tag)
            value: Cell
            may_be_unsaved = self._is_stale or (self._has_placeholders and text in _PLACEHOLDERS)
            if may_be_unsaved and cell.find(f"{namespace}f") is not None:
                value = _NEVER_WORKED_OUT
            elif text and kind == "s":
                value = self._strings[int(text)]
            elif text and kind == "n":
                value = self._number(text, self._styles.get(cell.get("s", "0")))
            else:
                value = _other_value(cell, kind, text, namespace)
            if place := cell.get("r"):
                if value == "":
                    continue
                if gap := _column_index(place.rstrip("0123456789")) - len(cells):
                    if gap < 0:
                        raise ValueError("the cells of a row are out of order")
                    cells += [""] * gap
            cells.append(value)
        return cells

    def _number(self, text: str, style: str | None) -> Cell:
        is_short = len(text) <= _DIGITS and "e" not in text and "E" not in text
        number = Decimal(text if is_short else f"{float(text):.{_DIGITS}g}")
        if not number.is_finite():
            raise ValueError("a number is not finite")
        if style is None:
            return number
        if style == "percent":
            return Unreadable("is formatted as a percentage")
        if style == "date":
            if not 366 < number < 2_000_000:
                return Unreadable("is formatted as a date or a time; format it as a number")
            return self._first_day + datetime.timedelta(days=int(number))
        if style == "duration":
            return _timed(Decimal(f"{number * 24:.{_DIGITS - 1}g}"), "hours")
        if is_time_unit(style):
            return _timed(number, style)
        padded = Padded(number)
        padded.shown = f"{number.normalize():f}".zfill(len(style))
        return padded


def _meaning(code: str) -> str | None:
    """Return "date", "duration", "percent", a unit of time, or a run of zeros."""
    bare = _LITERALS.sub("", code)
    if re.search("[dmyhs]", bare, re.IGNORECASE):
        return "duration" if re.search(r"\[[hms]+\]", bare, re.IGNORECASE) else "date"
    if "%" in bare:
        return "percent"
    words = re.findall(r'"([^"]*)"|\\(.)', code.partition(";")[0])
    if is_time_unit(label := "".join(map("".join, words)).strip(" .")):
        return standard_unit(label)
    return bare if re.fullmatch("00+", bare) else None


def _timed(number: Decimal, unit: str) -> Timed:
    timed = Timed(number)
    timed.unit = unit
    return timed


def _other_value(cell: Element, kind: str, text: str | None, namespace: str) -> Cell:
    if (inline := cell.find(f"{namespace}is")) is not None:
        return _text_of(inline)
    if not text:
        return _NEVER_WORKED_OUT if kind != "str" and cell.find(f"{namespace}f") is not None else ""
    if kind == "e":
        return Unreadable(f"holds the error {text}")
    return ("FALSE" if text == "0" else "TRUE") if kind == "b" else _unescaped(text)


def _text_of(string: Element) -> str:
    """Join a string's runs, without the phonetic hints of Japanese ones."""
    parts = (part for part in string if not part.tag.endswith("rPh"))
    texts = (
        each.text or "" for part in parts for each in (part, *part) if each.tag[-2:] in ("t", "}t")
    )
    return _unescaped("".join(texts))


@cache
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("a cell has no column")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return text.strip()
