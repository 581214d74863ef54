"""Prints a result, and writes the files that were asked for."""

import io
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

import typer

from sparcs import Fault, InputError
from sparcs._text.wrapping import width_of
from sparcs_cli import options
from sparcs_cli.files import check_apart, check_writable, write_whole
from sparcs_cli.messages import FALLS_SHORT, show_warnings

if TYPE_CHECKING:
    from sparcs import Model
    from sparcs._analyses.request import Request
    from sparcs._analyses.result import Result
    from sparcs._report.view import View

_PLOT_TYPES = (".png", ".svg", ".pdf")
_STDOUT = Path("-")


@dataclass(frozen=True, slots=True)
class Output:
    """Where a result goes. Make it before the run, so that a bad path wastes no work."""

    as_json: options.Json = False
    csv: options.Csv = None
    plot: options.Plot = None
    report: options.Report = None
    full: options.Full = False

    def __post_init__(self) -> None:
        if self.csv == _STDOUT and self.as_json:
            raise InputError("--json and --csv - both print; send the CSV to a file")
        if self.plot and self.plot.suffix.lower() not in _PLOT_TYPES:
            cause = f"a plot's name must end in one of {', '.join(_PLOT_TYPES)}"
            raise InputError(Fault(cause, file=str(self.plot)))
        if self.report == _STDOUT:
            raise InputError("--report needs a file's name, such as report.html")
        for path in self.files:
            check_writable(path)

    @property
    def files(self) -> list[Path]:
        return [path for path in (self.csv, self.plot, self.report) if path and path != _STDOUT]


def emit(
    result: "Result",
    request: "Request | None",
    output: Output,
    inputs: Sequence[str] = (),
    models: "Mapping[str, Model] | None" = None,
) -> None:
    """Deliver the result, then exit with status 3 if it falls short of its requirement.

    `inputs` are the arguments that named the model, for the report to repeat. No output
    may replace one of them.
    """
    from sparcs._report.presenting import view_of

    check_apart(output.files, inputs)
    if output.as_json:
        print(result.to_json())
    closing = None
    if not output.as_json or output.csv or output.plot:
        view = view_of(result)
        if not output.as_json and output.csv != _STDOUT:
            closing = _print(view, result, request, output)
        _write_view(view, output, inputs)
    sys.stdout.flush()
    show_warnings(result.warnings)
    if output.report and request:
        from sparcs._report.document import render_report

        write_whole(output.report, render_report(result, request, inputs, models).encode())
    if closing:
        print(f"\n{closing}")
    if result.falls_short:
        raise typer.Exit(FALLS_SHORT)


def _print(view: "View", result: "Result", request: "Request | None", output: Output) -> str | None:
    """Print the view. If a terminal got less than all of it, return the line that says so."""
    from sparcs._report.brief import CLOSING, brief_view
    from sparcs._report.terminal import print_view, view_as_text

    shown, width = view, width_of(sys.stdout)
    if width and not output.full and view.brief is not None:
        asked = ("curve", "survival") if getattr(request, "times", None) else ()
        shown = brief_view(view, width, result.warnings, asked)
    print_view(shown)
    if width and result.warnings:
        print()
    return None if shown is view or view_as_text(shown) == view_as_text(view) else CLOSING


def _write_view(view: "View", output: Output, inputs: Sequence[str]) -> None:
    if output.csv:
        _write_tables(view, output.csv, inputs)
    if output.plot:
        from sparcs._report.plots import figure_of_view

        image, figure, kind = io.BytesIO(), figure_of_view(view), output.plot.suffix[1:].lower()
        figure.savefig(image, format=kind, dpi=150)
        if figure.lacking and kind != "svg":
            advice = "save it as SVG, or install a font such as Noto Sans CJK"
            show_warnings([f"no font here has {figure.lacking[:20]} for the plot; {advice}"])
        write_whole(output.plot, image.getvalue())


def _write_tables(view: "View", path: Path, inputs: Sequence[str]) -> None:
    from sparcs._report.spreadsheet import table_as_csv
    from sparcs._report.view import Table

    tables = [part for part in view.parts if isinstance(part, Table)]
    if path == _STDOUT:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # The rows end in CR LF already, and Windows would add another CR.
            sys.stdout.reconfigure(newline="")
        sys.stdout.write(table_as_csv(tables[0]))
        return
    beside = (path.with_stem(f"{path.stem}-{quote(table.key, safe='')}") for table in tables[1:])
    targets = [path, *beside]
    check_apart(targets, inputs)
    for table, target in zip(tables, targets, strict=True):
        # Without the byte-order mark, Excel misreads names outside ASCII.
        text = table_as_csv(table)
        write_whole(target, text.encode("utf-8" if text.isascii() else "utf-8-sig"))
