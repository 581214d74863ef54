"""Times the loading of large tables, and checks that it grows in step with the rows.

python -m benchmarks.tables [--rows N]
"""

import argparse
import csv
import io
import json
import random
import sys
import time
import zipfile
from collections.abc import Callable

from sparcs._formats.loading import load_bytes

Record = tuple[str, float, int]

_HEADER = ("Part", "Test time (h)", "Failures")
_NAMES = [f"part {number}" for number in range(1000)]
_MODEL = json.dumps({"mission_time": "100 h", "system": {"series": _NAMES}}).encode()
# Ten times the rows may cost this many times the time.
_MOST_GROWTH = 15
_SCHEMAS = "http://schemas.openxmlformats.org"


def as_csv(records: list[Record]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerows([_HEADER, *records])
    return stream.getvalue().encode()


def as_european_text(records: list[Record]) -> bytes:
    marks = str.maketrans(",.", ".,")
    lines = (f"{name};{f'{hours:,.2f}'.translate(marks)};{lost}" for name, hours, lost in records)
    return "\r\n".join([";".join(_HEADER), *lines]).encode("utf-16")


def as_xlsx(records: list[Record]) -> bytes:
    """Lay the cells out as Excel does. openpyxl would take minutes over it."""

    def links(**targets: str) -> str:
        kinds = f"{_SCHEMAS}/officeDocument/2006/relationships"
        each = (
            f'<Relationship Id="{k}" Type="{kinds}/{k}" Target="{v}"/>' for k, v in targets.items()
        )
        return f"<Relationships>{''.join(each)}</Relationships>"

    strings = {text: index for index, text in enumerate((*_HEADER, *_NAMES))}

    def cell(place: str, value: object) -> str:
        if isinstance(value, str):
            return f'<c r="{place}" t="s"><v>{strings[value]}</v></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    rows = "".join(
        f'<row r="{n}">{"".join(map(cell, (f"A{n}", f"B{n}", f"C{n}"), row))}</row>'
        for n, row in enumerate([_HEADER, *records], start=1)
    )
    sheet = '<sheet name="Tests" r:id="worksheet"/>'
    parts = {
        "_rels/.rels": links(officeDocument="xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": links(worksheet="sheet.xml", sharedStrings="strings.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{_SCHEMAS}"><sheets>{sheet}</sheets></workbook>',
        "xl/strings.xml": f"<sst>{''.join(f'<si><t>{text}</t></si>' for text in strings)}</sst>",
        "xl/sheet.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
    }
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return stream.getvalue()


def seconds_to_load(write: Callable[[list[Record]], bytes], count: int) -> float:
    rng = random.Random(count)
    records = [
        (_NAMES[row % len(_NAMES)], rng.randrange(1, 10**7) / 100, rng.randrange(3))
        for row in range(count)
    ]
    table, failures = write(records), sum(record[2] for record in records)
    del records
    start = time.process_time()
    model = load_bytes([("model", _MODEL)], tables=[("table", table)])
    seconds = time.process_time() - start
    if sum(entry["failures"] for entry in model.to_dict()["components"].values()) != failures:
        sys.exit("the table's failures do not add up")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = max(parser.parse_args().rows, 10 * len(_NAMES))
    seconds_to_load(as_csv, len(_NAMES))
    print(f"{'CPU seconds':<32}{rows // 10:>12,} rows{rows:>12,} rows{'growth':>9}")
    growths = []
    dialects = {"CSV": as_csv, "UTF-16, decimal commas": as_european_text, "XLSX": as_xlsx}
    for name, write in dialects.items():
        small, large = seconds_to_load(write, rows // 10), seconds_to_load(write, rows)
        growths.append(large / small)
        print(f"{name:<32}{small:>17.2f}{large:>17.2f}{growths[-1]:>9.1f}", flush=True)
    if max(growths) > _MOST_GROWTH:
        sys.exit(f"ten times the rows took more than {_MOST_GROWTH} times as long")


if __name__ == "__main__":
    main()
