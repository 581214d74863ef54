"""How the sets of a structure with no probabilities are shown."""

from sparcs._analyses.exact.result import SetsResult
from sparcs._report.view import View, marked
from sparcs._report.views.exact import sets_tables


def view(result: SetsResult) -> View:
    headline = "Some parts have no probability, so these are the sets alone, the smallest first."
    tables = sets_tables(result)
    brief = marked(tables, cuts="top", paths="top")
    return View(f"Minimal sets of {result.name}", headline, tables, brief)
