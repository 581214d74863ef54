"""How the sets of a structure with no probabilities are shown."""

from sparcs._analyses.exact.result import SetsResult
from sparcs._report.view import View
from sparcs._report.views.exact import sets_tables


def view(result: SetsResult) -> View:
    headline = "Some parts have no probability, so these are the sets alone, the smallest first."
    return View(f"Minimal sets of {result.name}", headline, sets_tables(result))
