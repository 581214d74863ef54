"""What it costs to refuse a model or a table that is past a limit.

    python -m benchmarks.refusals

Each case has a process of its own, whose CPU time and peak memory include its start. Run it on
Linux, which gives that memory in kilobytes.
"""

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import openpyxl

_COMPONENTS, _ROWS = 1_000_001, 500_000
_LOAD = "import sparcs, sys; sparcs.load(sys.argv[1])"
_REQUEST = (
    "import sparcs, sys; from sparcs_api.strict_json import read_object;"
    "sparcs.Model(read_object(open(sys.argv[1], 'rb').read()))"
)
_POST = (
    "import sys; from sparcs_jobs.fleet.inputs import Table;"
    "Table(name='tests', content=open(sys.argv[1], 'rb').read()).rows(set)"
)


def write_files(folder: Path) -> None:
    """Line by line, since a child's peak memory starts from its parent's."""
    entry = json.dumps({"trials": 200, "failures": 1})
    with (folder / "model.yaml").open("w") as block, (folder / "model.json").open("w") as flow:
        block.write("system: c0\ncomponents:\n")
        flow.write('{"system": "c0", "components": {')
        for number in range(_COMPONENTS):
            block.write(f"  c{number}: {entry}\n")
            flow.write(f'{"," if number else ""}"c{number}": {entry}')
        flow.write("}}")
    book = openpyxl.Workbook()
    book.worksheets[0].append(["component", "trials", "failures"])
    book.save(folder / "head.xlsx")
    name = '<c t="inlineStr"><is><t>valve</t></is></c>'
    with (
        zipfile.ZipFile(folder / "head.xlsx") as head,
        zipfile.ZipFile(folder / "tests.xlsx", "w", zipfile.ZIP_DEFLATED) as whole,
    ):
        for part in head.namelist():
            before, end, after = head.read(part).partition(b"</sheetData>")
            with whole.open(part, "w") as out:
                out.write(before)
                for n in range(1, _ROWS + 1) if end else ():
                    out.write(f"<row>{name}<c><v>{n}</v></c><c><v>0</v></c></row>".encode())
                out.write(end + after)


def measure(title: str, code: str, file: Path) -> None:
    with subprocess.Popen([sys.executable, "-c", code, file], stderr=subprocess.PIPE) as child:
        assert child.stderr
        said = child.stderr.read().decode().strip().rpartition("\n")[2]
        _, _, usage = os.wait4(child.pid, 0)
    if "InputError" not in said:
        raise SystemExit(f"{title} was not refused: {said}")
    seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    print(f"{title}: {seconds:.1f} s, {megabytes:,.0f} MB ({said.rpartition(': ')[2]})")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        write_files(folder := Path(name))
        measure(f"{_COMPONENTS:,} components in YAML", _LOAD, folder / "model.yaml")
        measure(f"{_COMPONENTS:,} components in JSON", _LOAD, folder / "model.json")
        measure(f"{_COMPONENTS:,} components in a request", _REQUEST, folder / "model.json")
        measure(f"a posted workbook of {_ROWS:,} rows", _POST, folder / "tests.xlsx")


if __name__ == "__main__":
    main()
