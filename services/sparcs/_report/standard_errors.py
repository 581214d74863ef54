"""Estimates that come with a standard error."""

from sparcs._report.view import Number
from sparcs._text.numbers import probability, quantity


def estimate_cells(value: float, error: float | None) -> list[Number]:
    return [Number(value, quantity(value, _last_place(error))), error_cell(error)]


def chance_cell(value: float, complement: float, error: float | None = None) -> Number:
    return Number(value, probability(value, complement, _last_place(error)))


def error_cell(error: float | None) -> Number:
    return Number(error, "unknown" if error is None else quantity(error, _last_place(error)))


def with_error(value: float, error: float | None, unit: str | None = None) -> str:
    shown, shown_error = (cell.text for cell in estimate_cells(value, error))
    return f"{shown}{f' {unit}' if unit else ''} (standard error {shown_error})"


def time_label(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def _last_place(error: float | None) -> float:
    """Show an error to two digits, and its estimate to the same place."""
    return (error or 0.0) / 10
