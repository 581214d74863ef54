"""Shows any result in any medium. Each renderer loads only when it is asked for."""

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from sparcs._analyses.result import Result
from sparcs._errors import Fault, InputError
from sparcs._report.rewording import reworded_view
from sparcs._report.spreadsheet import table_as_csv
from sparcs._report.terminal import view_as_text
from sparcs._report.view import Number, Paragraph, Table, View
from sparcs._text.measures import MEANINGS

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def view_of(result: Result) -> View:
    view, measure = _as_written(result), getattr(result, "measure", None)
    if measure not in MEANINGS:
        return view
    view = reworded_view(view, measure, result.to_dict())
    meaning = Paragraph(MEANINGS[measure], keep="if_room")
    brief = None if view.brief is None else [*view.brief, meaning]
    return replace(view, parts=[*view.parts, meaning], brief=brief)


def _as_written(result: Result) -> View:
    view: View = import_module(f"sparcs._report.views.{result.kind}").view(result)
    return view


def text_of(result: Result) -> str:
    return view_as_text(view_of(result), warnings=result.warnings)


def tables_of(result: Result) -> dict[str, Table]:
    # Programs read these headings, and Open-PSA files with the measure instant keep their old ones.
    is_released = getattr(result, "measure", None) == "instant"
    view = _as_written(result) if is_released else view_of(result)
    return {part.key: part for part in view.parts if isinstance(part, Table)}


def _table_of(result: Result, key: str | None) -> Table:
    tables = tables_of(result)
    if key is not None and key not in tables:
        raise InputError(Fault(f"must be one of {', '.join(tables)}, got {key!r}", ("table",)))
    return tables[key or next(iter(tables))]


def csv_of(result: Result, key: str | None) -> str:
    return table_as_csv(_table_of(result, key))


def frame_of(result: Result, key: str | None) -> "DataFrame":
    try:
        import pandas
    except ImportError as error:
        cause = "to_frame needs pandas: run `pip install pandas`, or use to_csv"
        raise ImportError(cause, name="pandas") from error
    table = _table_of(result, key)
    # An empty cell is a missing value, so that a column of numbers stays one.
    rows = [[c.value if isinstance(c, Number) else c or None for c in row] for row in table.rows]
    return pandas.DataFrame(rows, columns=list(table.columns))


def figure_of(result: Result) -> "Figure":
    from sparcs._report.plots import figure_of_view

    return figure_of_view(view_of(result))


def html_of(result: Result) -> str:
    from sparcs._report.markup import render

    return render("fragment.html", view=view_of(result), warnings=result.warnings)
