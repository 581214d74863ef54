"""XLSX, read as a stream of XML.

openpyxl takes several times as long, and the faster readers show an error, or a formula that was
never worked out, as a blank cell.
"""

import datetime
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import lru_cache
from typing import NoReturn
from xml.parsers import expat

from sparcs._errors import Fault, InputError
from sparcs._formats.tables.grid import Cell, Grid, Line, Padded, Unreadable
from sparcs._model.record_rows import Origin

_Attributes = dict[str, str]

_MOST_UNPACKED_BYTES = 2**30
_MOST_COLUMNS = 16_384
_MOST_CELLS = 100_000_000
_BLOCK_BYTES = 2**16
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")
_NEVER_WORKED_OUT = Unreadable("is a formula with no saved value; open the workbook and save it")


def sheets_of_workbook(data: bytes, file: str | None) -> dict[str, Grid]:
    with _refusing_damage(file):
        book = _Workbook(data, file)
    return {name: Grid(Origin(file), book.lines(part)) for name, part in book.sheets.items()}


@contextmanager
def _refusing_damage(file: str | None) -> Iterator[None]:
    damage = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError)
    try:
        yield
    except InputError:
        raise
    except (*damage, LookupError, ValueError, ArithmeticError):
        cause = "is not an XLSX workbook, or is damaged; save it again as XLSX or CSV"
        raise InputError(Fault(cause, file=file)) from None


class _Workbook:
    def __init__(self, data: bytes, file: str | None) -> None:
        self._file = file
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in self._archive.infolist()) > _MOST_UNPACKED_BYTES:
            self._refuse("unpacks to more than 1 GB; save the table as CSV")
        [main] = [part for kind, part in self._links("").values() if kind == "officeDocument"]
        links, elements = self._links(main), self._elements(main)
        self.sheets = {}
        for attributes in (attributes for tag, attributes in elements if tag == "sheet"):
            [link] = [value for key, value in attributes.items() if key.endswith(":id")]
            if links[link][0] == "worksheet":
                self.sheets[attributes["name"]] = links[link][1]
        is_1904 = any(found.get("date1904") in ("1", "true") for _, found in elements)
        self._first_day = datetime.date(1904, 1, 1) if is_1904 else datetime.date(1899, 12, 30)
        parts = dict(links.values())
        self._formats = self._number_formats(parts["styles"]) if "styles" in parts else {}
        self._strings: list[str] = []
        if "sharedStrings" in parts:
            self._read_strings(parts["sharedStrings"])

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(Fault(cause, file=self._file))

    def _parse(
        self,
        part: str,
        start: Callable[[str, _Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> Iterator[None]:
        """Feed the part to the handlers, and pause after each block."""
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        parser.StartDoctypeDeclHandler = lambda *_: self._refuse("XML entities are not read")
        with self._archive.open(part) as stream:
            while block := stream.read(_BLOCK_BYTES):
                parser.Parse(block, False)
                yield
        parser.Parse(b"", True)
        yield

    def _elements(self, part: str) -> list[tuple[str, _Attributes]]:
        found: list[tuple[str, _Attributes]] = []
        list(self._parse(part, lambda tag, attributes: found.append((_local(tag), attributes))))
        return found

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the place of each part that this one refers to."""
        folder, name = posixpath.split(part)
        elements = self._elements(posixpath.join(folder, "_rels", f"{name}.rels"))
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for tag, link in elements
            if tag == "Relationship"
        }

    def _number_formats(self, part: str) -> dict[str, str]:
        """Return "date", "percent" or a run of zeros for each style that changes a meaning."""
        codes = dict.fromkeys(map(str, _BUILT_IN_DATES), "d") | {"9": "%", "10": "%"}
        styles: list[str] = []
        section = ""
        for tag, attributes in self._elements(part):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                codes[attributes["numFmtId"]] = _LITERALS.sub("", attributes["formatCode"])
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(codes.get(attributes.get("numFmtId", ""), ""))
        meanings = (
            "date"
            if re.search("[dmyhs]", code, re.IGNORECASE)
            else "percent"
            if "%" in code
            else code
            for code in styles
        )
        kept = re.compile("date|percent|00{1,40}")
        return {str(index): code for index, code in enumerate(meanings) if kept.fullmatch(code)}

    def _read_strings(self, part: str) -> None:
        texts = _Texts()

        def end(tag: str) -> None:
            if texts.end(_local(tag)) == "si":
                self._strings.append(_unescaped(texts.take()))

        list(self._parse(part, lambda tag, _: texts.start(_local(tag)), end, texts.add))

    def lines(self, part: str) -> Iterator[Line]:
        texts, done = _Texts(), list[Line]()
        cells: list[Cell] = []
        cell: _Attributes = {}
        number, has_formula, size = 0, False, 0

        def start(tag: str, attributes: _Attributes) -> None:
            nonlocal cell, number, has_formula
            tag = _local(tag)
            if tag == "c":
                cell, has_formula = attributes, False
            elif tag == "row":
                number = int(attributes.get("r", number + 1))
            elif tag == "f":
                has_formula = True
            else:
                texts.start(tag)

        def end(tag: str) -> None:
            nonlocal size
            tag = texts.end(_local(tag))
            if tag == "c":
                value = self._value(texts.take(), cell, has_formula)
                if "r" not in cell:
                    cells.append(value)
                elif value != "":
                    gap = _column_index(cell["r"].rstrip("0123456789")) - len(cells)
                    if gap < 0:
                        raise ValueError("the cells of a row are out of order")
                    cells.extend([*[""] * gap, value] if gap else [value])
            elif tag == "row":
                if (size := size + len(cells)) > _MOST_CELLS:
                    self._refuse(f"spans more than {_MOST_CELLS:,} cells")
                if cells.count("") < len(cells):
                    done.append((number, tuple(cells)))
                cells.clear()

        with _refusing_damage(self._file):
            for _ in self._parse(part, start, end, texts.add):
                yield from done
                done.clear()

    def _value(self, text: str, cell: _Attributes, has_formula: bool) -> Cell:
        kind = cell.get("t", "n")
        if not text:
            return _NEVER_WORKED_OUT if has_formula and kind != "str" else ""
        if kind == "n":
            return self._number(text, self._formats.get(cell.get("s", "0")))
        if kind == "s":
            return self._strings[int(text)]
        if kind == "e":
            return Unreadable(f"holds the error {text}")
        return ("FALSE" if text == "0" else "TRUE") if kind == "b" else _unescaped(text)

    def _number(self, text: str, style: str | None) -> Cell:
        number = _shown_digits(text)
        if style is None:
            return number
        if style == "percent":
            return Unreadable("is formatted as a percentage")
        if style == "date":
            if not 366 < number < 2_000_000:
                return Unreadable("is formatted as a date or a time; format it as a number")
            return self._first_day + datetime.timedelta(days=int(number))
        padded = Padded(number)
        padded.shown = f"{number.normalize():f}".zfill(len(style))
        return padded


class _Texts:
    """Gathers the text of values and strings, without the phonetic hints of Japanese ones."""

    def __init__(self) -> None:
        self._text = ""
        self._is_wanted = self._in_hint = False

    def start(self, tag: str) -> None:
        self._in_hint |= tag == "rPh"
        self._is_wanted = tag in ("v", "t") and not self._in_hint

    def end(self, tag: str) -> str:
        self._is_wanted = False
        self._in_hint &= tag != "rPh"
        return tag

    def add(self, text: str) -> None:
        if self._is_wanted:
            self._text += text

    def take(self) -> str:
        text, self._text = self._text, ""
        return text


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@lru_cache(maxsize=_MOST_COLUMNS)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("a cell has no column")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


@lru_cache(maxsize=2**16)
def _shown_digits(text: str) -> Decimal:
    """A spreadsheet keeps 15 digits; what follows them is the noise of its formulas."""
    number = Decimal(f"{float(text):.15g}")
    if not number.is_finite():
        raise ValueError("a number is not finite")
    return number


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return text.strip()
