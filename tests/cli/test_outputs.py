import csv
import errno
import io
import os
import sys
from pathlib import Path

import pytest

import sparcs
from sparcs_cli.output import Output, emit
from tests.support.command import run_sparcs
from tests.support.full_disk import SPARCS_ON_A_FULL_DISK
from tests.support.numbers import near

MODEL = ["model.yaml", "--data", "lot-modules.csv"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "model.yaml").write_text("system: {series: [Düse, '=1+1']}", encoding="utf-8")
    table = "part,trials,failures\nDüse,48,4\n=1+1,8,0"
    (tmp_path / "lot-modules.csv").write_text(table, encoding="utf-8")
    os.link(tmp_path / "model.yaml", tmp_path / "link")
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "--csv", "./lot-modules.csv"], "lot-modules.csv: is an input too"),
        (["run", "--samples", "link"], "link: is an input too"),
        (["run", "--csv", "out", "--report", "out"], "two outputs"),
        (["run", "--report", "-"], "needs a file's name"),
        (["exact", "--report", "model.yaml"], "model.yaml: is an input too"),
        (["exact", "--importance", "--csv", "lot.csv"], "lot-modules.csv: is an input too"),
    ],
)
def test_no_output_replaces_an_input_or_another_output(folder, arguments, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = run_sparcs(*arguments, *MODEL, cwd=folder)
    assert done.returncode == 2
    assert cause in done.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("arguments", "target"),
    [
        (["run", *MODEL, "--trials", "1e4", "--csv", "old.json"], "old.json"),
        (["run", *MODEL, "--trials", "1e4", "--samples", "old.json"], "old.json"),
        (["convert", "model.yaml", "old.json", "--data", "lot-modules.csv"], "old.json"),
        (["init", "empty"], "empty/model.yaml"),
    ],
)
def test_a_failed_write_names_its_file_and_changes_none(folder, arguments, target):
    def contents():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    (folder / "old.json").write_text("old")
    before = contents()
    done = run_sparcs(*arguments, cwd=folder, program=SPARCS_ON_A_FULL_DISK)
    assert done.returncode == 1
    assert done.stderr.endswith(f"{target}'\n")
    assert os.strerror(errno.EFBIG) in done.stderr
    assert contents() == before


def test_each_table_the_plot_and_the_report_are_written(folder):
    outputs = ["--csv", "out.csv", "--plot", "out.PDF", "--report", "out.html"]
    assert run_sparcs("exact", *MODEL, "--importance", *outputs, cwd=folder).returncode == 0
    rows = csv.reader((folder / "out.csv").read_text("utf-8-sig").splitlines())
    assert {row[0] for row in rows} == {"component", "Düse", "'=1+1"}
    _, system = csv.reader((folder / "out-modules.csv").read_text().splitlines())
    assert float(system[1]) == near(45 / 50 * 9 / 10, rel=1e-14)
    assert (folder / "out.PDF").read_bytes().startswith(b"%PDF")
    command = f"sparcs exact {' '.join(MODEL)} --importance</pre>"
    assert command in (folder / "out.html").read_text("utf-8")


def test_printed_csv_ends_its_rows_once_where_lines_end_as_on_windows(monkeypatch):
    printed = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed, "utf-8", newline="\r\n"))
    model = sparcs.Model(system="a", components={"a": {"reliability": 0.5}})
    emit(sparcs.exact(model), None, Output(csv=Path("-")))
    assert printed.getvalue() == b"module,reliability,unreliability\r\n(system),0.5,0.5\r\n"
