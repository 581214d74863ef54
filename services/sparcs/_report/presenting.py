"""Shows any result in any medium. Each renderer loads only when it is asked for."""

from importlib import import_module
from typing import TYPE_CHECKING

from sparcs._analyses.result import Result
from sparcs._errors import Fault, InputError
from sparcs._report.spreadsheet import table_as_csv
from sparcs._report.terminal import view_as_text
from sparcs._report.view import Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def view_of(result: Result) -> View:
    view: View = import_module(f"sparcs._report.views.{result.kind}").view(result)
    return view


def text_of(result: Result) -> str:
    return view_as_text(view_of(result), warnings=result.warnings)


def csv_of(result: Result, key: str | None) -> str:
    tables = {part.key: part for part in view_of(result).parts if isinstance(part, Table)}
    if key is not None and key not in tables:
        raise InputError(Fault(f"must be one of {', '.join(tables)}, got {key!r}", ("table",)))
    return table_as_csv(tables[key or next(iter(tables))])


def figure_of(result: Result) -> "Figure":
    from sparcs._report.plots import figure_of_view

    return figure_of_view(view_of(result))


def html_of(result: Result) -> str:
    from sparcs._report.markup import render

    return render("fragment.html", view=view_of(result), warnings=result.warnings)
